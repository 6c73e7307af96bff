/** What a command's work runs within: an engine, a progress line, and signals as cancellation. */
import { CancelledError } from '../../core/errors.js';
import { createEngine, type Engine } from '../../engine/engine.js';
import type { JobOptions, Progress } from '../../engine/job.js';
import { shardForGpu, type LongRunFlags } from './long-run.js';

export interface Context extends JobOptions {
  readonly engine: Engine;
}

const CLEAR_LINE = '\r\x1b[K';

function showProgress({ done, total, unit }: Progress): void {
  const percent = Math.floor((100 * done) / Math.max(1, total));
  process.stderr.write(`${CLEAR_LINE}${done} of ${total} ${unit} (${percent}%)`);
}

export async function withContext<T>(flags: LongRunFlags, work: (context: Context) => Promise<T>) {
  const { backend, adapter, verify, threads } = flags;
  const shard = shardForGpu(flags);
  const engine = await createEngine({ backend, adapter, verify, threads, shard });
  const controller = new AbortController();
  const { isTTY } = process.stderr;
  const cancel = () => controller.abort();
  // A second Ctrl-C ends the process at once. A scheduler may repeat its signal, and kills later anyway.
  process.once('SIGINT', cancel).on('SIGTERM', cancel);
  try {
    const onProgress = isTTY ? showProgress : undefined;
    return await work({ engine, signal: controller.signal, onProgress });
  } catch (error) {
    const isSaved =
      flags.checkpoint !== undefined &&
      error instanceof CancelledError &&
      error.cause === controller.signal.reason;
    const message = `The job was stopped, and is saved in ${flags.checkpoint ?? ''}. The same command goes on from there.`;
    throw isSaved ? new CancelledError(error.cause, message) : error;
  } finally {
    process.off('SIGINT', cancel).off('SIGTERM', cancel);
    engine.destroy();
    if (isTTY) {
      process.stderr.write(CLEAR_LINE);
    }
  }
}
