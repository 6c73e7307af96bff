/** The simplex method of Nelder and Mead (1965), for a few coordinates and no gradient. */
import { momentsOf } from '../math/covariance.js';
import { mapPausing, type Pausing } from '../math/pauses.js';

const MOST_STEPS_PER_COORDINATE = 250;

/** `steps` span the first simplex. It ends when the values differ by less than `tolerance`. NaN counts as Infinity. */
export function* nelderMead(
  objective: (x: Float64Array) => Pausing<number>,
  start: Float64Array,
  steps: Float64Array,
  tolerance: number,
): Pausing<Float64Array> {
  const size = start.length;
  function* at(x: Float64Array) {
    const value = yield* objective(x);
    return { x, value: Number.isNaN(value) ? Infinity : value };
  }
  const between = (from: Float64Array, to: Float64Array, share: number) =>
    at(from.map((value, a) => value + share * (to[a] - value)));
  let simplex = yield* mapPausing(
    [start, ...Array.from(steps, (step, a) => start.with(a, start[a] + step))],
    at,
  );
  for (let left = MOST_STEPS_PER_COORDINATE * size; ; left--) {
    simplex.sort((a, b) => a.value - b.value || 0);
    const [best, worst] = [simplex[0], simplex[size]];
    if (left === 0 || worst.value - best.value < tolerance) {
      return best.x;
    }
    const centre = momentsOf(simplex.slice(0, size).map(({ x }) => x)).mean;
    const reflected = yield* between(centre, worst.x, -1);
    if (reflected.value < simplex[size - 1].value) {
      const further =
        reflected.value < best.value ? yield* between(centre, worst.x, -2) : reflected;
      simplex[size] = further.value < reflected.value ? further : reflected;
      continue;
    }
    const nearer = yield* between(centre, worst.x, reflected.value < worst.value ? -0.5 : 0.5);
    simplex =
      nearer.value < Math.min(worst.value, reflected.value)
        ? simplex.with(size, nearer)
        : yield* mapPausing(simplex, ({ x }) => between(best.x, x, 0.5));
  }
}
