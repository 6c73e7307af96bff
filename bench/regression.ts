/** How the time and memory of one sparse fit grow with the problem. */
import { inOwnProcess } from './footprint.js';
import { round, type Row } from './harness.js';

const SCALES = [0.1, 0.3, 1];

export function scalingRows(engines): Row[] {
  return Object.keys(engines).flatMap((backend) =>
    SCALES.map((scale) => {
      const [rows, features] = [1e5 * scale, 1e6 * scale];
      const { seconds, bytes, nonzeros } = inOwnProcess('sparseFit', backend, { rows, features });
      return {
        job: `${rows} × ${features}, 100 non-zeros a row`,
        contender: backend,
        coefficients: nonzeros,
        seconds: round(seconds),
        'peak MB': Math.round(bytes / 1e6),
      };
    }),
  );
}
