/** A scan as CSV. */
import { OBSERVABLE_NAMES } from '../lattice/observables.js';
import type { Scan } from '../lattice/scan.js';
import { encodeCsv } from './csv/write.js';

/** A line for each size and β, with each observable and its error. */
export function encodeScan({ points }: Pick<Scan, 'points'>): string {
  return encodeCsv(
    ['size', 'beta', ...OBSERVABLE_NAMES.flatMap((name) => [name, `${name}StandardError`])],
    points.map((point) => [
      point.size,
      point.beta,
      ...OBSERVABLE_NAMES.flatMap((name) => [point[name].value, point[name].standardError]),
    ]),
  );
}
