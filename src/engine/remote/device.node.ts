/** A `GPUDevice` that is the server's. It has WebGPU's calls for computing, and none for rendering. */
import { messageOf } from '../../core/errors.js';
import { RemoteBuffer } from './buffer.node.js';
import type { Connection } from './connection.node.js';
import { isObject } from './protocol.js';

type Methods = Record<string, (...args: unknown[]) => unknown>;

const DEBUG_METHODS = ['pushDebugGroup', 'popDebugGroup', 'insertDebugMarker'];

/** A copy, since the caller may change the data as soon as `writeBuffer` returns. */
function bytesOf(data: GPUAllowSharedBufferSource, offset = 0, size?: number): Uint8Array {
  const unit = 'BYTES_PER_ELEMENT' in data ? Number(data.BYTES_PER_ELEMENT) : 1;
  const all = ArrayBuffer.isView(data)
    ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength)
    : new Uint8Array(data);
  const [start, end] = [offset * unit, size === undefined ? all.length : (offset + size) * unit];
  if (start > end || end > all.length) {
    throw new DOMException('The range to write lies outside the data.', 'OperationError');
  }
  return all.slice(start, end);
}

/** Makes the stand-ins for one connection's objects. */
class StandIns {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** `commands` are its methods that return nothing, and `makers` give the stand-in for what the others return. */
  #object(commands: readonly string[] = [], makers: Record<string, () => object> = {}): Methods {
    const standIn: Methods = {};
    for (const method of commands) {
      standIn[method] = (...args) => this.#connection.call(standIn, method, args);
    }
    for (const [method, result] of Object.entries(makers)) {
      standIn[method] = (...args) => this.#connection.make(result(), standIn, method, args);
    }
    return standIn;
  }

  #opaque = () => this.#object();

  #pipeline = () => this.#object([], { getBindGroupLayout: this.#opaque });

  #module = () => {
    const module = {
      getCompilationInfo: () => this.#connection.request('compilationInfo', [module]),
    };
    return module;
  };

  #pass = () =>
    this.#object([
      'setPipeline',
      'setBindGroup',
      'dispatchWorkgroups',
      'dispatchWorkgroupsIndirect',
      'end',
      ...DEBUG_METHODS,
    ]);

  #encoder = () =>
    this.#object(['copyBufferToBuffer', 'clearBuffer', ...DEBUG_METHODS], {
      beginComputePass: this.#pass,
      finish: this.#opaque,
    });

  queue(): object {
    const connection = this.#connection;
    const queue = this.#object(['submit']);
    return Object.assign(queue, {
      onSubmittedWorkDone: () => connection.ask(queue, 'onSubmittedWorkDone', []),
      writeBuffer: (buffer: GPUBuffer, offset: number, ...data: Parameters<typeof bytesOf>) =>
        connection.call(queue, 'writeBuffer', [buffer, offset, bytesOf(...data)]),
    });
  }

  device(): object {
    const connection = this.#connection;
    const device = this.#object(['pushErrorScope', 'destroy'], {
      createShaderModule: this.#module,
      createBindGroupLayout: this.#opaque,
      createPipelineLayout: this.#opaque,
      createBindGroup: this.#opaque,
      createComputePipeline: this.#pipeline,
      createCommandEncoder: this.#encoder,
    });
    return Object.assign(device, {
      createBuffer: (descriptor: GPUBufferDescriptor) =>
        connection.make(new RemoteBuffer(connection, descriptor), device, 'createBuffer', [
          descriptor,
        ]),
      createComputePipelineAsync: async (descriptor: GPUComputePipelineDescriptor) => {
        const pipeline = this.#pipeline();
        await connection.ask(device, 'createComputePipelineAsync', [descriptor], pipeline);
        return pipeline;
      },
      popErrorScope: () => connection.request('popErrorScope', [device]),
    });
  }
}

function isDevice(value: unknown): value is GPUDevice {
  return isObject(value) && 'createBuffer' in value && 'adapterInfo' in value;
}

/** `adapter` stands for one of the server's. */
export async function requestRemoteDevice(
  connection: Connection,
  adapter: object,
  descriptor?: GPUDeviceDescriptor,
): Promise<GPUDevice> {
  const standIns = new StandIns(connection);
  const [device, queue] = [standIns.device(), standIns.queue()];
  await connection.ask(adapter, 'requestDevice', [descriptor], device);
  connection.tell('queueOf', [device], queue);
  const lost = connection
    .watch('lossOf', [device])
    .catch((error: unknown) => ({ reason: 'unknown', message: messageOf(error) }));
  Object.assign(device, await connection.request('describeDevice', [device]), { queue, lost });
  if (!isDevice(device)) {
    throw new Error('The process that holds the device did not describe it.');
  }
  return device;
}
