/** A `GPUDevice` that is the server's. It has WebGPU's calls for computing, and none for rendering. */
import { messageOf } from '../../core/errors.js';
import { RemoteBuffer } from './buffer.node.js';
import type { Connection } from './connection.node.js';
import { isObject } from './protocol.js';

type Methods = Record<string, (...args: unknown[]) => unknown>;

const DEBUG_METHODS = ['pushDebugGroup', 'popDebugGroup', 'insertDebugMarker'];
const PASS_METHODS = [
  'setPipeline',
  'setBindGroup',
  'dispatchWorkgroups',
  'dispatchWorkgroupsIndirect',
  'end',
];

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

/** The stand-ins for a device and its queue. */
function standInsOn(connection: Connection) {
  /** `commands` are its methods that return nothing, and `makers` give the stand-in for what the others return. */
  function object(commands: readonly string[] = [], makers: Record<string, () => object> = {}) {
    const standIn: Methods = {};
    for (const method of commands) {
      standIn[method] = (...args) => connection.call(standIn, method, args);
    }
    for (const [method, result] of Object.entries(makers)) {
      standIn[method] = (...args) => connection.make(result(), standIn, method, args);
    }
    return standIn;
  }
  const pipeline = () => object([], { getBindGroupLayout: object });
  const module = () => {
    const standIn = { getCompilationInfo: () => connection.request('compilationInfo', [standIn]) };
    return standIn;
  };
  const encoder = () =>
    object(['copyBufferToBuffer', 'clearBuffer', ...DEBUG_METHODS], {
      beginComputePass: () => object([...PASS_METHODS, ...DEBUG_METHODS]),
      finish: object,
    });

  const queue = object(['submit']);
  Object.assign(queue, {
    onSubmittedWorkDone: () => connection.ask(queue, 'onSubmittedWorkDone', []),
    writeBuffer: (buffer: GPUBuffer, offset: number, ...data: Parameters<typeof bytesOf>) =>
      connection.call(queue, 'writeBuffer', [buffer, offset, bytesOf(...data)]),
  });

  const device = object(['pushErrorScope', 'destroy'], {
    createShaderModule: module,
    createBindGroupLayout: object,
    createPipelineLayout: object,
    createBindGroup: object,
    createComputePipeline: pipeline,
    createCommandEncoder: encoder,
  });
  Object.assign(device, {
    createBuffer(descriptor: GPUBufferDescriptor) {
      const buffer = new RemoteBuffer(connection, descriptor);
      return connection.make(buffer, device, 'createBuffer', [descriptor]);
    },
    async createComputePipelineAsync(descriptor: GPUComputePipelineDescriptor) {
      const standIn = pipeline();
      await connection.ask(device, 'createComputePipelineAsync', [descriptor], standIn);
      return standIn;
    },
    popErrorScope: () => connection.request('popErrorScope', [device]),
  });
  return { device, queue };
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
  const { device, queue } = standInsOn(connection);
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
