/** A table whose names would run, if they were ever taken for markup or for formulas. */
import { uniforms } from './random.js';

export const HOSTILE = ['<img src=x onerror=alert(1)>', '=1+1'];

export function hostileTable() {
  const uniform = uniforms(1);
  const rows = Array.from({ length: 300 }, () => {
    const [a, b] = [uniform(), uniform()].map((own) => Number(own < 0.5));
    return `${a},${b},${uniform() < 0.05 + 0.45 * (a + b) ? '=2+2' : '</svg><b>'}`;
  });
  return `${HOSTILE},y\n${rows.join('\n')}\n`;
}
