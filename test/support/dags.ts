/** Small DAGs in full, and the forms that the directed solvers take. */
import { expect } from 'vitest';
import { allPairs, covariancesOf, sortedNodes } from './structures.js';

export const near = (values, digits) => Array.from(values, (own) => expect.closeTo(own, digits));
export const parentsOf = (count, arrows) =>
  Array.from({ length: count }, (_, node) =>
    arrows
      .filter(([, j]) => j === node)
      .map(([i]) => i)
      .sort(),
  );
export const asMatrix = (rows) => ({
  size: rows[0].length,
  rows: rows.length,
  matrix: Float64Array.from(covariancesOf(rows).flat()),
});

export function allDigraphs(count) {
  const arrows = allPairs(count).flatMap(([i, j]) => [
    [i, j],
    [j, i],
  ]);
  return Array.from({ length: 2 ** arrows.length }, (_, code) =>
    arrows.filter((_, k) => (code >> k) & 1),
  );
}

export const DAGS = allDigraphs(4).filter((arrows) => sortedNodes(4, arrows));
