/** A Gaussian process through some values: a polynomial trend, Matérn 3/2 covariance and a nugget. */
import {
  factorCholesky,
  factorGradually,
  solveCholesky,
  solveLower,
  solveUpper,
} from '../../math/cholesky.js';
import { mapGradually, vectorOf } from '../../math/pauses.js';
import { addScaled, clamp, distance, dot, range } from '../../math/vector.js';
import { nelderMead } from '../../optimise/nelder-mead.js';

/** The range is in the units of the places, and the nugget is a share of the variance. */
const RANGE = { least: 0.1, first: 3, most: 50 };
const NUGGET = { least: 1e-9, first: 1e-6, most: 1 };
const VALUES_PER_TERM = 3;

function correlation(gap: number, reach: number): number {
  const scaled = (Math.sqrt(3) * gap) / reach;
  return (1 + scaled) * Math.exp(-scaled);
}

/** A log-likelihood is nearly quadratic, so the trend is too wherever the values are enough for that. */
function trendFor(size: number, count: number): (place: Float64Array) => Float64Array {
  const isQuadratic = count >= (VALUES_PER_TERM * (size + 1) * (size + 2)) / 2;
  return (place) => {
    const terms = [1, ...place];
    for (let a = 0; isQuadratic && a < size; a++) {
      place.subarray(0, a + 1).forEach((coordinate) => terms.push(coordinate * place[a]));
    }
    return Float64Array.from(terms);
  };
}

/** Fits the range and the nugget by maximum likelihood. Returns the predictor, which leaves the nugget out. */
export function* krige(places: readonly Float64Array[], values: Float64Array) {
  const count = places.length;
  const trendOf = trendFor(places[0].length, count);
  const rows = places.map(trendOf);
  const terms = rows[0].length;
  const gaps = yield* vectorOf(count * count, (at) =>
    distance(places[Math.floor(at / count)], places[at % count]),
  );

  function* fitAt(logs: Float64Array) {
    const reach = clamp(Math.exp(logs[0]), RANGE.least, RANGE.most);
    const nugget = clamp(Math.exp(logs[1]), NUGGET.least, NUGGET.most);
    const entryAt = (at: number) =>
      correlation(gaps[at], reach) + (at % (count + 1) === 0 ? nugget : 0);
    const factor = yield* factorGradually(yield* vectorOf(gaps.length, entryAt), count);
    const columnOf = (term: number) => Float64Array.from(rows, (row) => row[term]);
    const columns = yield* mapGradually(range(terms), count * count, (term) =>
      solveLower(factor, columnOf(term)),
    );
    const residuals = solveLower(factor, values.slice());
    const gram = Float64Array.from(columns.flatMap((a) => columns.map((b) => dot(a, b))));
    const products = Float64Array.from(columns, (column) => dot(column, residuals));
    const trend = solveCholesky(factorCholesky(gram, terms), products);
    columns.forEach((column, term) => addScaled(residuals, -trend[term], column));
    const deviance = range(count).reduce(
      (total, k) => total + 2 * Math.log(factor[k * (count + 1)]),
      count * Math.log(dot(residuals, residuals) + Number.MIN_VALUE),
    );
    return { reach, trend, deviance, weights: solveUpper(factor, residuals) };
  }
  function* devianceAt(logs: Float64Array) {
    return (yield* fitAt(logs)).deviance;
  }

  const start = Float64Array.of(RANGE.first, NUGGET.first).map(Math.log);
  const best = yield* nelderMead(devianceAt, start, Float64Array.of(1, 3), 0.1);
  const { reach, trend, weights } = yield* fitAt(best);
  return (place: Float64Array): number => {
    let total = dot(trend, trendOf(place));
    for (let k = 0; k < count; k++) {
      total += weights[k] * correlation(distance(place, places[k]), reach);
    }
    return total;
  };
}
