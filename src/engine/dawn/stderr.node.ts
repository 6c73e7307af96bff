/**
 * Dawn and Mesa write warnings to file descriptor 2 while they probe, even when all is well, and
 * neither has a switch for it. Without libc's dup2, the warnings simply show.
 *
 * The descriptor is the whole process's, so only the main thread may call this: a second thread would
 * take the first one's sink for the real stderr, and put it back for good.
 */
import { closeSync, readFileSync } from 'node:fs';
import { loadLibc } from './libc.node.js';

const STDERR = 2;

/**
 * Runs `action` and returns, beside its result, what native code wrote to stderr. Only the
 * synchronous part of `action` is diverted, so no output of the application can be caught by it.
 */
export async function captureNativeStderr<T>(
  action: () => Promise<T>,
): Promise<{ result: T; text: string }> {
  const libc = await loadLibc();
  const sink = Number(libc?.memfdCreate('isinglass', 0) ?? -1);
  const original = Number(libc?.dup(STDERR) ?? -1);
  let result: Promise<T>;
  let text = '';
  try {
    if (sink < 0 || original < 0) {
      result = action();
    } else {
      libc?.dup2(sink, STDERR);
      result = action();
      text = readFileSync(`/proc/self/fd/${sink}`, 'utf8');
    }
  } finally {
    if (original >= 0) {
      libc?.dup2(original, STDERR);
      closeSync(original);
    }
    if (sink >= 0) {
      closeSync(sink);
    }
  }
  return { result: await result, text };
}
