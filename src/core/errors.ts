/**
 * Every error that isinglass throws on purpose. A `code` is stable and safe to branch on; a
 * message says what was expected, what came and what to do, and its wording may change.
 */

/** Why input was refused. */
export type InputErrorCode =
  'invalid-option' | 'invalid-shape' | 'invalid-value' | 'invalid-file' | 'too-large';

/** Why the engine could not do valid work. */
export type EngineErrorCode =
  'no-adapter' | 'device-lost' | 'out-of-memory' | 'device-error' | 'thread-lost' | 'destroyed';

/** The `code` of any {@link IsinglassError}. */
export type ErrorCode = InputErrorCode | EngineErrorCode | 'verification-failed' | 'cancelled';

/** The base class of all errors thrown by isinglass. */
export class IsinglassError extends Error {
  override readonly name: string = 'IsinglassError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Data, a file or an option was refused before any work started. */
export class InputError extends IsinglassError {
  override readonly name = 'InputError';
  declare readonly code: InputErrorCode;
}

/** There is no usable device, or the device failed. */
export class EngineError extends IsinglassError {
  override readonly name = 'EngineError';
  declare readonly code: EngineErrorCode;
}

/** Under `verify`, a GPU kernel disagreed with the CPU path. */
export class VerificationError extends IsinglassError {
  override readonly name = 'VerificationError';
  /** The kernel that disagreed, such as `gibbs`. */
  readonly kernel: string;
  /** The first element that differs, such as `label of chain 0 at site [3, 17]`. */
  readonly element: string;

  constructor(kernel: string, element: string, detail: string) {
    super(
      'verification-failed',
      `The ${kernel} kernel disagrees with the CPU at the ${element}: ${detail}. ` +
        'Use the cpu backend, and report this with the output of `isinglass doctor`.',
    );
    this.kernel = kernel;
    this.element = element;
  }
}

/** The caller's `signal` was aborted. Its reason is the error's `cause`. */
export class CancelledError extends IsinglassError {
  override readonly name = 'CancelledError';

  constructor(reason?: unknown, message = 'The job was cancelled.') {
    super('cancelled', message, { cause: reason });
  }
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
