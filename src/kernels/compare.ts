/** The check of kernels that must agree bit for bit. */
import { VerificationError } from '../core/errors.js';

/** The first place at which two lists differ, or −1. */
export function firstDifference(a: ArrayLike<number>, b: ArrayLike<number>): number {
  for (let at = 0; at < b.length; at++) {
    if (a[at] !== b[at]) {
      return at;
    }
  }
  return -1;
}

/** Returns `actual`, if it is the same as `expected`. `what` names the entries, or the one that differs. */
export function requireEqual<T extends ArrayLike<number>>(
  kernel: string,
  what: string | ((at: number) => string),
  actual: T,
  expected: T,
): T {
  const at = firstDifference(actual, expected);
  if (at >= 0) {
    const element = typeof what === 'string' ? `${what} at place ${at}` : what(at);
    throw new VerificationError(kernel, element, `${actual[at]} against ${expected[at]}`);
  }
  return actual;
}
