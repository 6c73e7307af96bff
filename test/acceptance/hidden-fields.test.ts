/** Segmentation against enumeration: the samplers that learn or emulate log Z, and the classes' means. */
import { describe, test } from 'vitest';
import { segment } from '../../src/index.js';
import { engineOn } from '../support/engines.js';
import { edgesOf } from '../support/enumeration.js';
import { expectPosterior, logZByRows, quadrature } from '../support/posteriors.js';

const SD = 0.3;
/** A prior so tight that the noise is as good as known. */
const KNOWN_SD = { scale: SD, df: 1e9 };

const run = async (image, options) =>
  segment(image, { classes: 2, seed: 1, engine: await engineOn('cpu'), ...options });

/** For each count of equal neighbours, the likelihood summed over the labellings that have it. */
function likelihoodsByMatches({ shape, data }, means) {
  const edges = edgesOf({ shape });
  const sums = new Array(edges.length + 1).fill(0);
  for (let code = 0; code < 2 ** data.length; code++) {
    const label = (site) => (code >> site) & 1;
    const squares = data.reduce(
      (total, value, site) => total + (value - means[label(site)]) ** 2,
      0,
    );
    sums[edges.filter(([a, b]) => label(a) === label(b)).length] += Math.exp(
      -squares / (2 * SD ** 2),
    );
  }
  return sums;
}

const logSumAt = (beta, sums) =>
  Math.log(sums.reduce((total, sum, matches) => total + sum * Math.exp(beta * matches), 0));

describe('β of a hidden field', () => {
  const image = {
    shape: [4, 4],
    data: [0.1, -0.3, 0.2, 0.9, 0.3, 0.1, 0.6, 1.2, -0.2, 0.7, 1.1, 0.8, 0.4, 1.3, 0.9, 1.05],
  };
  const sums = likelihoodsByMatches(image, [0, 1]);
  const exact = quadrature((beta) => logSumAt(beta, sums) - logZByRows([4, 4], 2, beta), [[0, 2]]);

  // The biases are those of docs/samplers.md.
  test.each([
    ['mcmh', { mean: 0.15, sd: 0.1 }],
    ['bsamc', { mean: 0.15, sd: 0.1 }],
    ['adaptive-exchange', { mean: 0.15, sd: 0.1 }],
    ['norm-em', { mean: 0.15, sd: 0.1 }],
    ['pfab', { mean: 0.5, sd: 0.2 }],
  ])('has the exact posterior under %s', async (method, bias) => {
    const priors = { mean: { centre: [0, 1], sd: 1e-5 }, sd: KNOWN_SD };
    expectPosterior(await run(image, { method, priors, iterations: 3000 }), exact, bias);
  });
});

test("the classes' means have the posterior of enumeration", async () => {
  const image = { shape: [2, 3], data: [0.1, -0.3, 0.6, 0.4, 1.3, 0.9] };
  const [beta, centre, sd] = [0.7, [0.2, 0.8], 0.25];
  const logDensity = (...means) =>
    logSumAt(beta, likelihoodsByMatches(image, means)) -
    means.reduce((total, mean, k) => total + (mean - centre[k]) ** 2, 0) / (2 * sd ** 2);
  // The means are in rising order, which cuts the cells on the diagonal in half.
  const exact = quadrature(
    (low, high) => (low > high ? -Infinity : logDensity(low, high) - (low === high ? Math.LN2 : 0)),
    [
      [-1, 2],
      [-1, 2],
    ],
    80,
  );
  const priors = { mean: { centre, sd }, sd: KNOWN_SD };
  const { parameters } = await run(image, { beta, priors, iterations: 6000 });
  expectPosterior(
    { parameters: { low: parameters['mean[0]'], high: parameters['mean[1]'] } },
    exact,
  );
});
