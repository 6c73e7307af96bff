/** Builds a dense matrix of features from typed columns: a number as it is, and a word as indicators. */
import type { DenseMatrix } from '../math/matrix.js';
import { COST, eachGradually, mapGradually, type Pausing } from '../math/pauses.js';
import { parseNumber } from './decimals.js';
import { featureNamesOf, type CategoricalTerm, type DesignTerm } from './design.js';
import { MISSING_CODE, type Column, type TextColumn } from './typed-columns.js';

/** Rows are filled a tile at a time, so that the part of x being written stays in the cache. */
const TILE_ROWS = 256;

/** For each level of a column, its index among the term's levels, or the missing code. */
export function matchLevels({ levels }: TextColumn, term: CategoricalTerm): number[] {
  // The number 7 may be written "7.0" or "07" in one file and not in the other.
  const key = (level: string) => {
    const value = parseNumber(level.replace(',', '.'));
    return Number.isNaN(value) ? level : value;
  };
  const exact = new Map(term.levels.map((level, code) => [level, code]));
  const byValue = new Map(term.levels.map((level, code) => [key(level), code]));
  return levels.map((level) => exact.get(level) ?? byValue.get(key(level)) ?? MISSING_CODE);
}

/** The features of some rows. A missing value gets its term's mean, or its shares. */
export function* fillMatrix(
  columns: readonly Column[],
  terms: readonly DesignTerm[],
  rows: Uint32Array,
): Pausing<DenseMatrix> {
  const width = terms.flatMap(featureNamesOf).length;
  const data = new Float64Array(rows.length * width);
  const writers = yield* mapGradually(terms, COST.object, (term, j) =>
    writerOf(columns[j], term, data, width),
  );
  for (let top = 0; top < rows.length; top += TILE_ROWS) {
    const tile = rows.subarray(top, top + TILE_ROWS);
    let start = top * width;
    yield* eachGradually(writers, TILE_ROWS * COST.call, (write) => (start += write(tile, start)));
  }
  return { shape: [rows.length, width], data };
}

/** Writes a term's features for some rows, the first at `start`, and tells how many it has. */
type Writer = (rows: Uint32Array, start: number) => number;

function writerOf(column: Column, term: DesignTerm, data: Float64Array, stride: number): Writer {
  if (column.kind === 'numeric' && !('levels' in term)) {
    const { values } = column;
    return (rows, start) => {
      for (let i = 0; i < rows.length; i++) {
        const value = values[rows[i]];
        data[start + i * stride] = Number.isNaN(value) ? term.mean : value;
      }
      return 1;
    };
  }
  if (column.kind === 'numeric' || !('levels' in term)) {
    throw new TypeError('A term needs a column of its kind.');
  }
  const matches = matchLevels(column, term);
  const shares = term.shares.slice(1);
  return (rows, start) => {
    for (let i = 0; i < rows.length; i++) {
      const code = column.codes[rows[i]];
      if (code === MISSING_CODE) data.set(shares, start + i * stride);
      else if (matches[code] > 0) data[start + i * stride + matches[code] - 1] = 1;
    }
    return shares.length;
  };
}
