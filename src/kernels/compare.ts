/** The check of kernels that must agree bit for bit. */
import { VerificationError } from '../core/errors.js';

/** Returns `actual`, if it is the same as `expected`. */
export function requireEqual<T extends ArrayLike<number>>(
  kernel: string,
  what: string,
  actual: T,
  expected: T,
): T {
  for (let at = 0; at < expected.length; at++) {
    if (actual[at] !== expected[at]) {
      const detail = `${actual[at]} against ${expected[at]}`;
      throw new VerificationError(kernel, `${what} at place ${at}`, detail);
    }
  }
  return actual;
}
