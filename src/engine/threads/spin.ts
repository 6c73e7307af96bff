/**
 * A thread that expects a change soon keeps looking for it, since waking from sleep is slower. But where
 * threads outnumber the free cores, it may be spinning on the very core that the change needs. So spins
 * that end in vain are paid for from an allowance, and are short while that is spent.
 */

const SPIN_MILLISECONDS = { shortest: 0.02, longest: 1.5 };
const ALLOWANCE = { shareOfTime: 0.03, milliseconds: 8 };

/** When the allowance will be full again. */
let fullAt = 0;

/** Whether a shared word came to differ from `value` during a spin. */
export function spinWhile(words: Int32Array, at: number, value: number): boolean {
  const { shortest, longest } = SPIN_MILLISECONDS;
  const start = performance.now();
  const left = ALLOWANCE.milliseconds - Math.max(0, fullAt - start) * ALLOWANCE.shareOfTime;
  const isAllowed = left >= longest;
  for (const end = start + (isAllowed ? longest : shortest); performance.now() < end;) {
    for (let look = 0; look < 200; look++) {
      if (Atomics.load(words, at) !== value) {
        return true;
      }
    }
  }
  if (isAllowed) {
    fullAt = Math.max(fullAt, start) + longest / ALLOWANCE.shareOfTime;
  }
  return false;
}
