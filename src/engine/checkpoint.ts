/** Saves a long job between its steps, and takes it up again. */
import { platform } from '#platform';
import {
  checkInteger,
  checkNumber,
  fieldsOf,
  invalidOption,
  type Fields,
  type Unchecked,
} from '../core/checks.js';
import { CancelledError, InputError, messageOf } from '../core/errors.js';
import type { Resumable } from '../core/state.js';
import { randomSeed } from '../math/threefry.js';
import type { CheckpointOptions, CheckpointStore } from './checkpoint-options.js';
import {
  compareSettings,
  decodeGradually,
  describeGradually,
  encodeGradually,
  type Settings,
} from './container.js';
import type { Session } from './session.js';

export { CHECKPOINT_OPTIONS, type CheckpointOptions } from './checkpoint-options.js';

const CHECKPOINT_FILE = { format: 'isinglass-checkpoint', version: 1, noun: 'checkpoint' };

interface Contents {
  settings: Settings;
  seed?: number;
  seconds: number;
  /** The results of the long parts of the set-up, in their order. */
  readonly recalled: unknown[];
  /** A container of its own, so that it stays as it was while the job goes on. */
  state?: Uint8Array;
}

function isStore(given: unknown): given is CheckpointStore {
  return (
    given instanceof Object &&
    'read' in given &&
    'write' in given &&
    typeof given.read === 'function' &&
    typeof given.write === 'function'
  );
}

function nameOf({ checkpoint }: Unchecked<CheckpointOptions>): string {
  return typeof checkpoint === 'string' ? checkpoint : 'the checkpoint';
}

function refusal(name: string, reason: string): InputError {
  return new InputError(
    'invalid-file',
    `Cannot resume from ${name}: ${reason}. It is left as it is. To start anew, remove it or name another.`,
  );
}

async function decode(session: Session, name: string, bytes: Uint8Array): Promise<Fields> {
  const decoding = decodeGradually(CHECKPOINT_FILE, bytes, (reason) => refusal(name, reason));
  return fieldsOf(await session.job.driveToEnd(decoding));
}

export class Checkpoint {
  /** The one given, or else the one saved, or else a random one. */
  readonly seed: number;
  readonly everySeconds: number;
  readonly #session: Session;
  readonly #store: CheckpointStore | undefined;
  readonly #name: string;
  readonly #contents: Contents;
  #recalls = 0;
  #lastSave = performance.now();

  private constructor(
    session: Session,
    options: Unchecked<CheckpointOptions & { seed: number }>,
    store?: CheckpointStore,
    saved?: object,
  ) {
    this.#session = session;
    this.#store = store;
    this.#name = nameOf(options);
    this.#contents = { settings: {}, seconds: 0, recalled: [], ...saved };
    this.everySeconds = checkNumber('checkpointEvery', options.checkpointEvery ?? 60, 0, 1e9);
    this.seed = checkInteger('seed', options.seed ?? this.#contents.seed ?? randomSeed(), 0);
  }

  /** Without the option `checkpoint` it saves nothing, and only runs the job's steps. */
  static async open(
    session: Session,
    options: Unchecked<CheckpointOptions & { seed: number }>,
  ): Promise<Checkpoint> {
    const { checkpoint: given } = options;
    if (given === undefined) {
      if (options.checkpointEvery !== undefined) {
        throw new InputError('invalid-option', 'checkpointEvery needs checkpoint.');
      }
      return new Checkpoint(session, options);
    }
    const store = typeof given === 'string' && given !== '' ? platform.fileStore(given) : given;
    if (!isStore(store)) {
      const expected = 'the name of a file, or an object with the functions read and write';
      throw invalidOption('checkpoint', expected, given);
    }
    const bytes: unknown = (await store.read()) ?? undefined;
    if (bytes !== undefined && !(bytes instanceof Uint8Array)) {
      throw invalidOption('What checkpoint.read gives', 'a Uint8Array or undefined', bytes);
    }
    const saved = bytes && (await decode(session, nameOf(options), bytes));
    return new Checkpoint(session, options, store, saved);
  }

  get isSaving(): boolean {
    return this.#store !== undefined;
  }

  #encode(content: unknown): Promise<Uint8Array> {
    return this.#session.job.driveToEnd(encodeGradually(CHECKPOINT_FILE, content));
  }

  async #write(): Promise<void> {
    this.#contents.seconds = this.#session.log.seconds;
    try {
      await this.#store?.write(await this.#encode(this.#contents));
    } finally {
      this.#lastSave = performance.now();
    }
  }

  /** A disk that is full now may have room at the next save, and the job is worth more than its checkpoint. */
  async #writeOrWarn(): Promise<void> {
    await this.#write().catch((error: unknown) =>
      this.#session.log.warn(
        `A checkpoint was not saved, and the one before it stayed. ${messageOf(error)}`,
      ),
    );
  }

  /** Refuses a checkpoint of other settings. A new one is written at once, so that a wrong place shows now. */
  async confirm(job: string, settingsOf: () => object): Promise<void> {
    if (!this.#store) {
      return;
    }
    const { seed } = this;
    const settings = await this.#session.job.driveToEnd(
      describeGradually({ job, ...settingsOf(), seed }),
    );
    if (this.#contents.seed === undefined) {
      Object.assign(this.#contents, { settings, seed });
      return this.#write();
    }
    const difference = compareSettings(this.#contents.settings, settings);
    if (difference) {
      throw refusal(this.#name, `it is from other settings, since ${difference}`);
    }
    this.#session.log.addSeconds(this.#contents.seconds);
  }

  /**
   * The result of a long part of the set-up, which a resumed job does not work out again. It must be
   * plain data, and `touched` is all else that the work changes.
   */
  async recall<T>(touched: Resumable, work: () => Promise<T>): Promise<T> {
    if (!this.#store) {
      return work();
    }
    const { recalled } = this.#contents;
    const entry: { done?: { result: T; touched: unknown } } = {};
    Object.assign(entry, recalled.at(this.#recalls++));
    if (entry.done) {
      await touched.restore(entry.done.touched);
      return structuredClone(entry.done.result);
    }
    const result = await this.#session.job.holding(false, work);
    recalled.push({ done: structuredClone({ result, touched: await touched.save() }) });
    await this.#writeOrWarn();
    return result;
  }

  async #take(state: Resumable): Promise<void> {
    this.#contents.state = await this.#encode({ state: await state.save() });
  }

  /**
   * Makes steps for as long as the job has `more`, from the saved `state` if there is one. A job that
   * is cancelled ends its step and is saved first.
   */
  async repeat(state: Resumable, more: () => boolean, step: () => Promise<unknown>): Promise<void> {
    const { job, log } = this.#session;
    const saved = this.#contents.state;
    if (saved) {
      await state.restore((await decode(this.#session, this.#name, saved)).state);
      log.warn(`The job was resumed from ${this.#name}.`);
    } else if (this.#store) {
      await this.#take(state);
    }
    while (more()) {
      if (!this.#store) {
        await job.checkpoint();
        await step();
        continue;
      }
      await job.holding(true, async () => {
        await step();
        await job.checkpoint();
        const isDue = performance.now() - this.#lastSave >= 1000 * this.everySeconds;
        if (job.isAborted || !more() || isDue) {
          await this.#take(state);
          await (job.isAborted ? this.#writeOrExplain() : this.#writeOrWarn());
        }
      });
      if (more()) {
        job.throwIfStopped();
      }
    }
    job.throwIfFailed();
  }

  async #writeOrExplain(): Promise<void> {
    await this.#write().catch((error: unknown) => {
      throw new CancelledError(
        error,
        `The job was cancelled, and could not be saved, so the checkpoint before stays. ${messageOf(error)}`,
      );
    });
  }
}
