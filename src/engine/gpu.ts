/**
 * A device as kernels use it: cached pipelines, buffers, paced submissions and read-backs.
 * Every WebGPU call runs inside error scopes, so a failure surfaces as an EngineError of the job
 * that caused it and never as a wrong number.
 */
import { platform } from '#platform';
import { EngineError, messageOf } from '../core/errors.js';
import { awaitAtMost } from '../core/queue.js';
import { describeAdapter, type AdapterInfo } from './adapters.js';
import {
  MAX_COMMANDS_PER_SUBMISSION,
  type BoundKernel,
  type Command,
  type Pacer,
  type Submission,
} from './commands.js';
import { assemble, reflect, type Shader, type ShaderInterface } from './shader.js';

// The values are fixed by the specification. Node has no globals that name them.
const USAGE = { mapRead: 0x1, copySource: 0x4, copyTarget: 0x8, uniform: 0x40, storage: 0x80 };
const COMPUTE_STAGE = 0x4;
const MAP_READ = 0x1;

/** Each dispatch reads its `Params` from a slot of this size, the coarsest offset alignment. */
const PARAMS_BYTES = 256;
/** Uploads and read-backs go in pieces, so that staging never doubles a large buffer. */
const TRANSFER_BYTES = 32 * 2 ** 20;
/** Byte offsets into a buffer then fit an i32, which some shader compilers assume. */
const LARGEST_BUFFER = 2 ** 30;

/** The least of a few round trips is the latency. */
const LATENCY_PROBES = 3;
/** A latency is either under `threshold`, or about that of the timer by which a browser answers. */
export const TIMER_LATENCY = { threshold: 0.03, seconds: 0.1 };

/** Ways to make a device look smaller or different than it is, so that tests reach every path. */
export interface GpuOverrides {
  readonly maxBufferBytes?: number;
  readonly maxWorkgroups?: number;
  readonly tuning?: AdapterInfo['kind'];
  readonly hidesSubgroups?: boolean;
}

interface Pipeline extends ShaderInterface {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/** By the names that a shader gives them. */
export type Buffers = Readonly<Record<string, GPUBuffer>>;

export class Gpu {
  readonly device: GPUDevice;
  readonly adapter: AdapterInfo;
  /** Which variant of a kernel to use where hardware and software want different shapes. */
  readonly tuning: AdapterInfo['kind'];
  readonly hasSubgroups: boolean;
  /** The largest buffer that can be bound whole. */
  readonly maxBufferBytes: number;
  /** Totals since the device was opened. */
  readonly counters = { submissions: 0, dispatches: 0, readBacks: 0 };
  /** How long the device takes to answer when it has nothing to do. Firefox answers by a timer. */
  latencySeconds = 0;
  /** The time so far in which some pipeline was being compiled. */
  compileSeconds = 0;
  readonly #compiling = { count: 0, since: 0 };
  readonly #maxWorkgroups: number;
  readonly #pipelines = new Map<string, Promise<Pipeline>>();
  readonly #params: GPUBuffer;
  readonly #paramWords = new Uint32Array((MAX_COMMANDS_PER_SUBMISSION * PARAMS_BYTES) / 4);
  #loss: string | undefined;

  constructor(device: GPUDevice, overrides: GpuOverrides = {}) {
    const { limits } = device;
    this.device = device;
    this.adapter = describeAdapter(device.adapterInfo);
    this.tuning = overrides.tuning ?? this.adapter.kind;
    this.hasSubgroups = device.features.has('subgroups') && !overrides.hidesSubgroups;
    this.maxBufferBytes = Math.min(
      limits.maxBufferSize,
      limits.maxStorageBufferBindingSize,
      overrides.maxBufferBytes ?? LARGEST_BUFFER,
    );
    this.#maxWorkgroups = overrides.maxWorkgroups ?? limits.maxComputeWorkgroupsPerDimension;
    this.#params = device.createBuffer({
      label: 'params',
      size: this.#paramWords.byteLength,
      usage: USAGE.uniform | USAGE.copyTarget,
    });
    void device.lost.then(({ reason, message }) => {
      this.#loss = message || reason;
    });
  }

  get isLost(): boolean {
    return this.#loss !== undefined;
  }

  /**
   * Measures the latency, before any work has been submitted. If the device answers late this returns
   * first, so that compiling overlaps the wait.
   */
  async calibrate(): Promise<void> {
    const measure = async () => {
      let least = Infinity;
      for (let probe = 0; probe < LATENCY_PROBES && !this.isLost; probe++) {
        const start = performance.now();
        this.device.queue.submit([]);
        await this.device.queue.onSubmittedWorkDone().catch(() => undefined);
        least = Math.min(least, (performance.now() - start) / 1000);
        this.latencySeconds = least;
      }
    };
    this.latencySeconds = TIMER_LATENCY.seconds;
    await awaitAtMost(measure(), 1000 * TIMER_LATENCY.threshold);
  }

  /** A shader is compiled once for each set of constants. */
  #pipelineFor(shader: Shader): Promise<Pipeline> {
    const key = JSON.stringify([shader.name, shader.constants, shader.usesSubgroups]);
    const pipeline = this.#pipelines.get(key) ?? this.#compile(shader);
    this.#pipelines.set(key, pipeline);
    return pipeline;
  }

  async #compile(shader: Shader): Promise<Pipeline> {
    const { device } = this;
    const { name } = shader;
    const code = assemble(shader);
    const { params, buffers } = reflect(code);
    const entries: GPUBindGroupLayoutEntry[] = [
      { binding: 0, visibility: COMPUTE_STAGE, buffer: { hasDynamicOffset: true } },
    ];
    for (const { binding, type } of buffers) {
      entries.push({ binding, visibility: COMPUTE_STAGE, buffer: { type } });
    }
    const compiling = this.#compiling;
    if (compiling.count++ === 0) {
      compiling.since = performance.now();
    }
    try {
      const { layout, descriptor } = await this.guard(() => {
        const bindings = device.createBindGroupLayout({ label: name, entries });
        const module = device.createShaderModule({ label: name, code });
        const whole = device.createPipelineLayout({ bindGroupLayouts: [bindings] });
        const compute = { module, entryPoint: name };
        return { layout: bindings, descriptor: { label: name, layout: whole, compute } };
      });
      const making = device.createComputePipelineAsync(descriptor).catch(messageOf);
      const made = await this.#watch(making);
      if (typeof made === 'string') {
        throw new EngineError('device-error', `${this.adapter.name} failed: ${made}`);
      }
      return { pipeline: made, layout, params, buffers };
    } finally {
      if (--compiling.count === 0) {
        this.compileSeconds += (performance.now() - compiling.since) / 1000;
      }
    }
  }

  /** A zeroed storage buffer. Call it inside `guard`; most code wants a `BufferSet`. */
  createBuffer(label: string, size: number): GPUBuffer {
    const usage = USAGE.storage | USAGE.copySource | USAGE.copyTarget;
    return this.device.createBuffer({ label, size, usage });
  }

  /** Compiles a shader, and binds buffers by the names that it gives them. */
  async prepare(shader: Shader, bound: Partial<Buffers>): Promise<BoundKernel> {
    const label = shader.name;
    const { pipeline, layout, params, buffers } = await this.#pipelineFor(shader);
    const entries: GPUBindGroupEntry[] = [
      { binding: 0, resource: { buffer: this.#params, size: PARAMS_BYTES } },
    ];
    for (const { name, binding } of buffers) {
      const buffer = bound[name];
      if (!buffer) {
        throw new Error(`The ${label} kernel was not given its buffer ${name}.`);
      }
      entries.push({ binding, resource: { buffer } });
    }
    const bindGroup = await this.guard(() =>
      this.device.createBindGroup({ label, layout, entries }),
    );
    return { pipeline, params, bindGroup };
  }

  async write(buffer: GPUBuffer, data: ArrayBufferView, byteOffset = 0): Promise<void> {
    const { queue } = this.device;
    for (let done = 0; done < data.byteLength; done += TRANSFER_BYTES) {
      const bytes = Math.min(TRANSFER_BYTES, data.byteLength - done);
      await this.guard(() =>
        queue.writeBuffer(buffer, byteOffset + done, data.buffer, data.byteOffset + done, bytes),
      );
      if (bytes === TRANSFER_BYTES) {
        await this.finish();
      }
    }
  }

  /**
   * Submits commands in order, in short submissions, and calls `onSubmitted` after each. It encodes
   * one while those before it run, and does not wait for the last: a `read` after it does that.
   */
  async execute(commands: Iterable<Command>, pacer: Pacer, onSubmitted?: () => void) {
    const { queue } = this.device;
    let isFirst = true;
    for (const submission of pacer.submissions(commands, this.#maxWorkgroups)) {
      const latency = 1000 * this.latencySeconds;
      if (!isFirst) {
        await platform.yieldToEventLoop();
      }
      isFirst = false;
      await pacer.makeRoom(latency);
      await this.guard(() =>
        pacer.track(submission.cost, latency, () => {
          this.#submit(submission);
          return this.#watch(queue.onSubmittedWorkDone()).catch(() => undefined);
        }),
      );
      onSubmitted?.();
    }
  }

  /** Resolves when all that has been submitted is done. */
  async finish(): Promise<void> {
    await this.#watch(this.device.queue.onSubmittedWorkDone());
  }

  #submit({ commands }: Submission): void {
    const encoder = this.device.createCommandEncoder();
    let pass: GPUComputePassEncoder | undefined;
    let offset = 0;
    for (const command of commands) {
      if ('kernel' in command) {
        const { kernel, params, step, firstInvocation, invocations } = command;
        const scheduled: Partial<Record<string, number>> = { firstInvocation, invocations };
        kernel.params.forEach((field, i) => {
          this.#paramWords[offset / 4 + i] = scheduled[field] ?? step?.[field] ?? params[field];
        });
        pass ??= encoder.beginComputePass();
        pass.setPipeline(kernel.pipeline);
        pass.setBindGroup(0, kernel.bindGroup, [offset]);
        pass.dispatchWorkgroups(command.workgroups);
        offset += PARAMS_BYTES;
        continue;
      }
      pass?.end();
      pass = undefined;
      if ('clear' in command) {
        encoder.clearBuffer(command.clear);
      } else {
        const { from, fromByte, to, toByte, bytes } = command;
        encoder.copyBufferToBuffer(from, fromByte, to, toByte, bytes);
      }
    }
    pass?.end();
    this.device.queue.writeBuffer(this.#params, 0, this.#paramWords.buffer, 0, offset);
    this.device.queue.submit([encoder.finish()]);
    this.counters.submissions++;
    this.counters.dispatches += offset / PARAMS_BYTES;
  }

  /** Fills `target` from the start of `buffer`. Reads that are made together share one wait. */
  async read<Target extends ArrayBufferView>(buffer: GPUBuffer, target: Target): Promise<Target> {
    const bytes = new Uint8Array(target.buffer, target.byteOffset, target.byteLength);
    for (let done = 0; done < bytes.length; done += TRANSFER_BYTES) {
      const size = Math.min(TRANSFER_BYTES, bytes.length - done);
      const staging = await this.guard(() => {
        const copy = this.device.createBuffer({ size, usage: USAGE.mapRead | USAGE.copyTarget });
        const encoder = this.device.createCommandEncoder();
        encoder.copyBufferToBuffer(buffer, done, copy, 0, size);
        this.device.queue.submit([encoder.finish()]);
        return copy;
      });
      try {
        await this.#watch(staging.mapAsync(MAP_READ));
        bytes.set(new Uint8Array(staging.getMappedRange()), done);
        this.counters.readBacks++;
      } finally {
        staging.destroy();
      }
    }
    return target;
  }

  /**
   * Makes WebGPU calls and waits for the device's verdict on them. `action` must be synchronous:
   * error scopes belong to the device, and concurrent jobs share it.
   */
  async guard<T>(action: () => T): Promise<T> {
    const filters = ['validation', 'internal', 'out-of-memory'] as const;
    let result: T;
    let verdicts: Promise<(GPUError | null)[]>;
    filters.forEach((filter) => this.device.pushErrorScope(filter));
    try {
      result = action();
    } finally {
      verdicts = Promise.all(filters.map(() => this.device.popErrorScope()));
    }
    const [memory, ...others] = await this.#watch(verdicts);
    if (memory) {
      throw new EngineError('out-of-memory', `${this.adapter.name} ran out of memory.`);
    }
    const error = others.find((other) => other !== null);
    if (error) {
      throw new EngineError('device-error', `${this.adapter.name} failed: ${error.message}`);
    }
    return result;
  }

  /** Awaits the device, which resolves most promises as if nothing were wrong once it is lost. */
  async #watch<T>(promise: Promise<T>): Promise<T> {
    try {
      const value = await promise;
      if (this.#loss === undefined) {
        return value;
      }
    } catch (error) {
      this.#loss ??= messageOf(error);
    }
    throw new EngineError('device-lost', `${this.adapter.name} was lost: ${this.#loss}`);
  }

  /** Frees what this wrapper made. The device itself belongs to whoever opened it. */
  release(): void {
    this.#params.destroy();
    this.#pipelines.clear();
  }
}
