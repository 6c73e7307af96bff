/** The check of kernels that must agree bit for bit. */
import { VerificationError } from '../core/errors.js';

/** Returns `actual`, if it is the same as `expected`. `what` names the entries, or the one that differs. */
export function requireEqual<T extends ArrayLike<number>>(
  kernel: string,
  what: string | ((at: number) => string),
  actual: T,
  expected: T,
): T {
  for (let at = 0; at < expected.length; at++) {
    if (actual[at] !== expected[at]) {
      const element = typeof what === 'string' ? `${what} at place ${at}` : what(at);
      throw new VerificationError(kernel, element, `${actual[at]} against ${expected[at]}`);
    }
  }
  return actual;
}
