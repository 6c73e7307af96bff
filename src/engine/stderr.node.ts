/**
 * Dawn and Mesa write warnings to file descriptor 2 while they probe, even when all is well, and
 * neither has a switch for it. Node has no dup2, so the optional koffi package borrows libc's.
 * Without koffi, or off Linux, the warnings simply show.
 */
import { closeSync, readFileSync } from 'node:fs';

const STDERR = 2;

interface Libc {
  dup(descriptor: number): unknown;
  dup2(from: number, to: number): unknown;
  memfdCreate(name: string, flags: number): unknown;
}

async function loadLibc(): Promise<Libc | undefined> {
  if (process.platform !== 'linux') {
    return undefined;
  }
  try {
    const libc = (await import('koffi')).load(null);
    return {
      dup: libc.func('int dup(int)'),
      dup2: libc.func('int dup2(int, int)'),
      memfdCreate: libc.func('int memfd_create(const char *, unsigned int)'),
    };
  } catch {
    return undefined;
  }
}

let loading: Promise<Libc | undefined> | undefined;

/**
 * Runs `action` and returns, beside its result, what native code wrote to stderr. Only the
 * synchronous part of `action` is diverted, so no output of the application can be caught by it.
 */
export async function captureNativeStderr<T>(
  action: () => Promise<T>,
): Promise<{ result: T; text: string }> {
  const libc = await (loading ??= loadLibc());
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
