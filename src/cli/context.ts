/** What a command's work runs within: an engine, a progress line, and Ctrl-C as cancellation. */
import { createEngine, type Engine } from '../engine/engine.js';
import type { JobOptions, Progress } from '../engine/job.js';
import type { CommonFlags } from './flags.js';

export interface Context extends JobOptions {
  readonly engine: Engine;
}

const CLEAR_LINE = '\r\x1b[K';

function showProgress({ done, total, unit }: Progress): void {
  const percent = Math.floor((100 * done) / Math.max(1, total));
  process.stderr.write(`${CLEAR_LINE}${done} of ${total} ${unit} (${percent}%)`);
}

export async function withContext<T>(flags: CommonFlags, work: (context: Context) => Promise<T>) {
  const { backend, adapter, verify } = flags;
  const engine = await createEngine({ backend, adapter, verify });
  const controller = new AbortController();
  const { isTTY } = process.stderr;
  // Only once, so that a second Ctrl-C ends the process at once.
  const cancel = () => controller.abort();
  process.once('SIGINT', cancel);
  try {
    const onProgress = isTTY ? showProgress : undefined;
    return await work({ engine, signal: controller.signal, onProgress });
  } finally {
    process.off('SIGINT', cancel);
    engine.destroy();
    if (isTTY) {
      process.stderr.write(CLEAR_LINE);
    }
  }
}
