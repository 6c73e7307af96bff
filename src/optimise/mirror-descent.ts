/**
 * Mirror descent over Σ ‖group‖₂ ≤ radius, for a loss whose gradient has no group of norm above 1
 * (Wu 2019, algorithms 8 and 9). The number of steps sets their length, and the result is the mean
 * of the iterates. Its error falls only as the root of that number.
 */
import { bisect } from '../math/search.js';
import { addScaled, maxAbs, sum } from '../math/vector.js';
import type { Smooth } from './composite.js';
import { groupNorms } from './norms.js';

/** A point of the unit ball, and a step from it along a gradient. */
interface Geometry {
  readonly rate: number;
  readonly point: Float64Array;
  step(gradient: Float64Array, length: number): void;
}

/** For groups of one: weights on the corners ±eⱼ and 0, which change by exponentiated gradient. */
function entropic(size: number): Geometry {
  const logWeights = new Float64Array(size);
  const point = new Float64Array(size);
  return {
    rate: Math.sqrt(2 * Math.log(2 * size + 1)),
    point,
    step(gradient, length) {
      // The corner −eⱼ has minus the log-weight of +eⱼ, and 0 has 0.
      addScaled(logWeights, -length, gradient);
      const top = maxAbs(logWeights);
      let total = Math.exp(-top);
      logWeights.forEach((logWeight, j) => {
        const [up, down] = [Math.exp(logWeight - top), Math.exp(-logWeight - top)];
        point[j] = up - down;
        total += up + down;
      });
      point.forEach((weight, j) => (point[j] = weight / total));
    },
  };
}

/** The mirror map (c/p)·Σ ‖group‖ᵖ, with p = 1 + 1/ln n and c = e·ln n for n groups. */
function groupPower(starts: Uint32Array): Geometry {
  const groups = starts.length - 1;
  const logCount = Math.log(Math.max(3, groups));
  const c = Math.E * logCount;
  const point = new Float64Array(starts[groups]);
  const eachEntry = (visit: (j: number, g: number) => void) => {
    for (let g = 0; g < groups; g++) {
      for (let j = starts[g]; j < starts[g + 1]; j++) {
        visit(j, g);
      }
    }
  };
  eachEntry((j, g) => (point[j] = 1 / (groups * Math.sqrt(starts[g + 1] - starts[g]))));
  return {
    rate: Math.sqrt(c),
    point,
    step(gradient, length) {
      const stretch = groupNorms(point, starts).map(
        (size) => size && c * size ** (1 / logCount - 1),
      );
      eachEntry((j, g) => (point[j] = stretch[g] * point[j] - length * gradient[j]));
      const duals = groupNorms(point, starts);
      const sizesAt = (level: number) =>
        duals.map((dual) => (Math.max(0, dual - level) / c) ** logCount);
      const isOutside = (level: number) => sum(sizesAt(level)) > 1;
      const { high } = bisect([0, isOutside(0) ? maxAbs(duals) : 0], isOutside, {
        absolute: 1e-14 * c,
      });
      const sizes = sizesAt(high);
      eachEntry((j, g) => (point[j] = sizes[g] && (point[j] * sizes[g]) / duals[g]));
    },
  };
}

export async function mirrorDescent(
  smooth: Smooth,
  starts: Uint32Array,
  radius: number,
  steps: number,
) {
  const size = starts[starts.length - 1];
  const geometry = size === starts.length - 1 ? entropic(size) : groupPower(starts);
  const mean = new Float64Array(size);
  for (let taken = 0; taken < steps; taken++) {
    const x = geometry.point.map((value) => radius * value);
    addScaled(mean, 1 / steps, x);
    geometry.step((await smooth(x)).gradient, geometry.rate / (2 * Math.sqrt(steps)));
  }
  return mean;
}
