/**
 * An image as bins of equal or nearly equal values. Likelihoods are then a small table, and class
 * statistics are integer counts, the same on every device.
 */
import { listSome } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Field } from '../lattice/field.js';
import { FINITE_OR_MISSING, readGridGradually } from '../math/grid.js';
import {
  COST,
  fillGradually,
  keepGradually,
  mapGradually,
  STEP_COST,
  type Pausing,
} from '../math/pauses.js';
import { sortGradually } from '../math/sort.js';
import { countUpTo, mean } from '../math/vector.js';

export interface Pixels {
  /** For each site, its bin. */
  readonly bins: Uint16Array;
  /** Each bin's mean value, in rising order. A last one, NaN, is for missing and masked pixels. */
  readonly values: Float64Array;
  /** Of the pixels in each bin but the last. */
  readonly counts: Float64Array;
  /** Whether each bin holds a single value. */
  readonly isExact: boolean;
  readonly missing: number;
}

export const MAX_BINS = 2048;
const LARGEST = 1e100;

/** Where each bin ends if none is wider than `width`. It gives up past the limit. */
function binEnds(sorted: Float64Array, width: number): number[] {
  const ends = [];
  for (let end = 0; end < sorted.length && ends.length <= MAX_BINS; ends.push(end)) {
    end = countUpTo(sorted, sorted[end] + width);
  }
  return ends;
}

/** Empty stretches cost no bins, so outliers and far-off classes do not make the rest coarse. */
function* narrowestBins(sorted: Float64Array) {
  const exact = binEnds(sorted, 0);
  if (exact.length <= MAX_BINS) {
    return { ends: exact, isExact: true };
  }
  let width = sorted[sorted.length - 1] - sorted[0];
  for (const factor of [1e-3, 0.5, 0.9]) {
    while (binEnds(sorted, width * factor).length <= MAX_BINS) {
      width *= factor;
      yield;
    }
  }
  return { ends: binEnds(sorted, width), isExact: false };
}

export function* readPixels(image: unknown, field: Field): Pausing<Pixels> {
  const { sites, shape, q } = field.layout;
  const given = yield* readGridGradually(new Float64Array(sites), 'image', image, shape, {
    ...FINITE_OR_MISSING,
    accepts: (value) => !(Math.abs(value) > LARGEST),
  });
  const sorted = yield* sortGradually(
    yield* keepGradually(given, (site) => field.has(site) && !Number.isNaN(given[site])),
  );
  const { ends, isExact } = yield* narrowestBins(sorted);
  const parts = ends.map((end, bin) => sorted.subarray(ends[bin - 1] ?? 0, end));
  if (parts.length < q) {
    const values = parts.length > 0 ? ` (${listSome(parts.map(([value]) => value))})` : '';
    const message = `The image has ${parts.length} different values${values}, which is too few for ${q} classes.`;
    throw new InputError('invalid-value', message);
  }
  const firsts = Float64Array.from(parts, ([first]) => first);
  const binOf = (site: number) =>
    !field.has(site) || Number.isNaN(given[site])
      ? parts.length
      : countUpTo(firsts, given[site]) - 1;
  const centres = yield* mapGradually(parts, STEP_COST, (part) => (isExact ? part[0] : mean(part)));
  return {
    bins: yield* fillGradually(new Uint16Array(sites), binOf, COST.lookup),
    isExact,
    missing: field.sites - sorted.length,
    values: Float64Array.of(...centres, NaN),
    counts: Float64Array.from(parts, ({ length }) => length),
  };
}
