/** Exact posteriors by quadrature, over counts of lattices that share no code with the samplers. */
import { expect } from 'vitest';
import { defineModel } from '../../src/index.js';

/**
 * The normaliser of a free Potts lattice of few columns, by rows. With two labels, `field` is added
 * for each site with label 1.
 */
export function logZByRows([rows, columns], q, beta, field = 0) {
  const states = q ** columns;
  const digit = (state, j) => Math.floor(state / q ** j) % q;
  const own = Array.from({ length: states }, (_, state) => {
    let energy = 0;
    for (let j = 0; j < columns; j++) {
      energy += field * digit(state, j) + beta * (j > 0 && digit(state, j) === digit(state, j - 1));
    }
    return Math.exp(energy);
  });
  let [weights, logZ] = [own.slice(), 0];
  const extra = Math.expm1(beta);
  for (let row = 1; row < rows; row++) {
    // The coupling of two rows is a product over columns, each of which is 1 + extra·identity.
    for (let step = 1; step < states; step *= q) {
      for (let first = 0; first < states; first += step * q) {
        for (let at = first; at < first + step; at++) {
          let total = 0;
          for (let k = 0; k < q; k++) total += weights[at + k * step];
          for (let k = 0; k < q; k++)
            weights[at + k * step] = total + extra * weights[at + k * step];
        }
      }
    }
    const scale = weights.reduce((a, b) => a + b);
    weights = weights.map((weight, state) => (weight / scale) * own[state]);
    logZ += Math.log(scale);
  }
  return logZ + Math.log(weights.reduce((a, b) => a + b));
}

export function autologisticLogZ([rows, columns], field, coupling) {
  const edges = 2 * rows * columns - rows - columns;
  return (
    logZByRows([rows, columns], 2, 2 * coupling, 2 * field) -
    coupling * edges -
    field * rows * columns
  );
}

/** The mean and sd of each coordinate under exp(logDensity), by the midpoint rule on a box. */
export function quadrature(logDensity, box, count = 200) {
  const points = box.reduce(
    (all, [low, high]) =>
      all.flatMap((point) =>
        Array.from({ length: count }, (_, k) => [
          ...point,
          low + ((k + 0.5) * (high - low)) / count,
        ]),
      ),
    [[]],
  );
  const logs = points.map((point) => logDensity(...point));
  const top = logs.reduce((a, b) => Math.max(a, b));
  const average = (of) =>
    points.reduce((total, point, k) => total + Math.exp(logs[k] - top) * of(point), 0);
  const total = average(() => 1);
  return box.map((_, a) => {
    const mean = average((point) => point[a]) / total;
    return { mean, sd: Math.sqrt(average((point) => (point[a] - mean) ** 2) / total) };
  });
}

/** Within four Monte Carlo errors and a `bias`, which is in posterior sds for the mean and relative for the sd. */
export function expectPosterior(posterior, exact, bias = {}) {
  Object.entries(posterior.parameters)
    .slice(0, exact.length)
    .forEach(([name, { mean, sd, mcse, ess, essTail }], a) => {
      expect(ess, `ESS of ${name}`).toBeGreaterThan(200);
      const meanError = Math.abs(mean - exact[a].mean) / exact[a].sd;
      expect(meanError, `mean of ${name}`).toBeLessThan(
        (4 * mcse) / exact[a].sd + (bias.mean ?? 0),
      );
      const sdError = Math.abs(sd / exact[a].sd - 1);
      expect(sdError, `sd of ${name}`).toBeLessThan(
        4 / Math.sqrt(2 * Math.min(ess, essTail)) + (bias.sd ?? 0),
      );
    });
}

/** y is normal with precision θ. With y = 2 and this prior, θ is gamma with shape 1.5 and rate 3. */
export function precisionModel(extra = {}) {
  return defineModel({
    name: 'precision',
    parameters: [{ name: 'precision', prior: { type: 'gamma', shape: 1, rate: 1 }, lower: 1e-4 }],
    data: 2,
    summarize: (y) => [(-y * y) / 2],
    draw: ([precision], random) => random.normal() / Math.sqrt(precision),
    logNormalizer: ([precision]) => -Math.log(precision) / 2,
    start: [0.5],
    ...extra,
  });
}

/** A ±1 lattice with exactly these sums of spins and of products, found by a greedy search. */
export function latticeWith([rows, columns], spins, pairs, uniform) {
  const x = Array.from({ length: rows }, () => new Array(columns).fill(1));
  let sums = [rows * columns, 2 * rows * columns - rows - columns];
  const miss = ([a, b]) => Math.abs(a - spins) + Math.abs(b - pairs);
  while (miss(sums) > 0) {
    const [i, j] = [Math.floor(rows * uniform()), Math.floor(columns * uniform())];
    const around =
      (x[i - 1]?.[j] ?? 0) + (x[i + 1]?.[j] ?? 0) + (x[i][j - 1] ?? 0) + (x[i][j + 1] ?? 0);
    const next = [sums[0] - 2 * x[i][j], sums[1] - 2 * x[i][j] * around];
    if (uniform() < Math.exp(miss(sums) - miss(next))) {
      [x[i][j], sums] = [-x[i][j], next];
    }
  }
  return x;
}
