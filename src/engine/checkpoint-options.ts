/** How a caller asks for checkpoints. */

/** Where a checkpoint is kept, if not in a file. */
export interface CheckpointStore {
  /** What was last written, or undefined if nothing has been. */
  read(): Uint8Array | undefined | Promise<Uint8Array | undefined>;
  /** It must replace the old bytes whole or not at all. */
  write(bytes: Uint8Array): unknown;
}

export interface CheckpointOptions {
  /** A file, or a store. The job saves itself there, and goes on from what it finds there. */
  readonly checkpoint?: string | CheckpointStore;
  /** The seconds from one save to the next. Default: 60. */
  readonly checkpointEvery?: number;
}

export const CHECKPOINT_OPTIONS = ['checkpoint', 'checkpointEvery'] as const;
