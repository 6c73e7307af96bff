/** Pre-computations: draws of a model's summaries at some values of θ, which do not depend on the data. */
import { fieldsOf, invalidOption, isList } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { FINITE, readVector, readVectorGradually } from '../../math/grid.js';
import { mapPausing, type Pausing } from '../../math/pauses.js';

export interface PrecomputedTable {
  /** Describes the model and its lattice or size. A table serves no other. */
  readonly model: string;
  readonly points: readonly Float64Array[];
  /** For each point, the summaries of its draws, one after another. */
  readonly summaries: readonly Float64Array[];
}

/** A checked copy of a table from a file or a caller. */
export function* checkTable(given: unknown): Pausing<PrecomputedTable> {
  const { model, points, summaries } = fieldsOf(given);
  if (
    typeof model !== 'string' ||
    !isList(points) ||
    !isList(summaries) ||
    points.length < 2 ||
    points.length !== summaries.length
  ) {
    const expected = 'a table from precompute, with summaries for each of two or more points';
    throw invalidOption('table', expected, given);
  }
  const lengthOf = (list: unknown) => Math.max(1, isList(list) ? list.length : 0);
  const table = {
    model,
    points: Array.from(points, (point, k) =>
      readVector(`points[${k}]`, point, lengthOf(points[0]), FINITE),
    ),
    summaries: yield* mapPausing(summaries, (flat, k) =>
      readVectorGradually(`summaries[${k}]`, flat, lengthOf(flat), FINITE),
    ),
  };
  if (new Set(table.points.map(String)).size < points.length) {
    throw new InputError('invalid-value', 'The table has the same point twice.');
  }
  return table;
}
