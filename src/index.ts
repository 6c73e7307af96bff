/** `isinglass`: the engine and the everyday calls. */
export {
  CancelledError,
  EngineError,
  InputError,
  IsinglassError,
  VerificationError,
} from './core/errors.js';
export type { EngineErrorCode, ErrorCode, InputErrorCode } from './core/errors.js';
export type { AdapterInfo } from './engine/adapters.js';
export type { CheckpointOptions, CheckpointStore } from './engine/checkpoint-options.js';
export { createEngine } from './engine/engine.js';
export type { Backend, Engine, EngineOptions } from './engine/engine.js';
export type { JobOptions, Progress } from './engine/job.js';
export type { Reported, RunInfo } from './engine/run.js';
export type { Shard } from './engine/shard.js';
export * from './graphs/index.js';
export * from './lattice/index.js';
export * from './inference.js';
export * from './models/index.js';
export * from './regression/index.js';
