/** The process that holds a worker thread's devices, and carries out its calls in order. */
import { messageOf } from '../../core/errors.js';
import { probeDawn } from '../dawn/probe.node.js';
import type { Probe } from '../platform.js';
import { isObject, SERVER, substitute, UNASKED, type Call, type Reply } from './protocol.js';

/** The build makes a file of this module, since it is imported lazily. */
export const SERVER_URL = import.meta.url;

const objects = new Map<number, unknown>();
/** WebGPU gives each range out once. */
const mappedRanges = new WeakMap<GPUBuffer, Uint8Array>();

/** Dawn's objects have their attributes as getters of a prototype, which no message would carry. */
function attributesOf(source: object | null): Record<string, unknown> | null {
  if (source === null) {
    return null;
  }
  const attributes: Record<string, unknown> = {};
  for (const name in source) {
    const value: unknown = Reflect.get(source, name);
    if (!isObject(value) && typeof value !== 'function') {
      attributes[name] = value;
    }
  }
  return attributes;
}

/** What is not simply a method of a WebGPU object. */
const SERVICES = {
  probe: probeDawn,
  describeProbe({ adapters, messages, remedy }: Probe) {
    const described = adapters.map(({ info, limits, features, api, address, obstacle }) => ({
      info: attributesOf(info),
      limits: attributesOf(limits),
      features: new Set(features),
      api,
      address,
      obstacle,
    }));
    return { adapters: described, messages, remedy };
  },
  requestAdapter: ({ adapters }: Probe, at: number) => adapters[at].request(),
  describeDevice: ({ adapterInfo, limits, features }: GPUDevice) => ({
    adapterInfo: attributesOf(adapterInfo),
    limits: attributesOf(limits),
    features: new Set(features),
  }),
  queueOf: (device: GPUDevice) => device.queue,
  lossOf: async (device: GPUDevice) => attributesOf(await device.lost),
  popErrorScope: async (device: GPUDevice) => attributesOf(await device.popErrorScope()),
  compilationInfo: async (module: GPUShaderModule) => ({
    messages: (await module.getCompilationInfo()).messages.map(attributesOf),
  }),
  /** The bytes of a range, which stays mapped. */
  async map(buffer: GPUBuffer, mode: number, offset: number, size: number) {
    await buffer.mapAsync(mode, offset, size);
    const range = new Uint8Array(buffer.getMappedRange(offset, size));
    mappedRanges.set(buffer, range);
    return range.slice();
  },
  unmap(buffer: GPUBuffer, written?: Uint8Array) {
    if (written) {
      (mappedRanges.get(buffer) ?? new Uint8Array(buffer.getMappedRange())).set(written);
    }
    mappedRanges.delete(buffer);
    buffer.unmap();
  },
  release: (id: number) => objects.delete(id),
};

export type Service = keyof typeof SERVICES;

function invoke({ target, method, args }: Call): unknown {
  const receiver = objects.get(target);
  const action = isObject(receiver) ? receiver[method] : undefined;
  if (typeof action !== 'function') {
    throw new TypeError(`There is no method ${method}.`);
  }
  const objectOf = (part: object) =>
    'remoteObject' in part ? objects.get(Number(part.remoteObject)) : undefined;
  const values = args.map((argument) => substitute(argument, objectOf));
  return Reflect.apply(action, receiver, values);
}

function send(reply: Reply): void {
  // The callback takes the error of a channel that has just closed.
  process.send?.(reply, () => undefined);
}

/** All up to a promise of the device is done at once, so that the next call finds the result. */
async function carryOut(call: Call): Promise<void> {
  const { keepAs, ticket } = call;
  try {
    const result = invoke(call);
    const value: unknown = result instanceof Promise ? await result : result;
    if (keepAs !== undefined) {
      objects.set(keepAs, value);
    }
    if (ticket !== undefined) {
      send({ ticket, value: keepAs === undefined ? value : undefined });
    }
  } catch (error) {
    const { name = 'Error', reason } = isObject(error) ? error : {};
    const message = messageOf(error);
    send({ ticket: ticket ?? UNASKED, error: { name: String(name), message, reason } });
  }
}

export function serve(): void {
  objects.set(SERVER, SERVICES);
  // An orderly exit would run the very finalisers that this process is here to keep away.
  const end = () => process.kill(process.pid, 'SIGKILL');
  process.on('disconnect', end);
  if (!process.connected) {
    end();
  }
  // A terminal and Slurm signal every process of a job, which needs its device to save a checkpoint.
  process.on('SIGINT', () => undefined).on('SIGTERM', () => undefined);
  process.on('message', (calls: Call[]) => calls.forEach((call) => void carryOut(call)));
}
