import { describe, expect, it } from 'vitest';
import { openSession } from '../../src/engine/session.js';
import {
  attractionRepulsionModel,
  autonormalModel,
  infer,
  maximumPseudoLikelihood,
  softCoreModel,
  straussModel,
  summarizeDraws,
} from '../../src/index.js';
import { normalCdf } from '../../src/math/normal.js';
import { finish } from '../../src/math/pauses.js';
import { RandomStream } from '../../src/math/random.js';
import { interactionFunction } from '../../src/models/points/attraction-repulsion.js';
import { Window } from '../../src/models/points/pattern.js';
import { Pomm, pommLogDensity } from '../../src/models/points/pomm.js';
import { drawStrauss } from '../../src/models/points/strauss-draws.js';
import { meanWithError } from '../support/enumeration.js';
import { expectPosterior, quadrature } from '../support/posteriors.js';
import { normalMatrix, uniforms } from '../support/random.js';

const window = [0, 1, 0, 1];

function scatter(count, seed) {
  const uniform = uniforms(seed);
  return Array.from({ length: count }, () => [uniform(), uniform()]);
}

/** Draws of the summary at θ, as lists for each of four chains. */
async function drawsBy(kind, model, given, draws) {
  const [session, theta] = [openSession({}), Float64Array.from(given)];
  const thetas = new Array(4).fill(theta);
  const { length } = model.observed;
  if (kind === 'sweeps') {
    const flats = await model.simulation
      .chains(session, 4, 1)
      .run(thetas, { warmup: 50, thin: 1, draws });
    return flats.map((own) =>
      Array.from({ length: draws }, (_, k) => own.subarray(k * length, (k + 1) * length)),
    );
  }
  if (kind === 'exact draws') {
    const simulator = model.simulation.exact(session, 4, 1);
    const rounds = [];
    while (rounds.length < draws) rounds.push(await simulator.draw(thetas));
    return thetas.map((_, chain) => rounds.map((own) => own[chain]));
  }
  return thetas.map((_, chain) => {
    const [walker, random] = [model.simulation.walker(theta), new RandomStream(1, chain)];
    let summary = model.observed;
    return Array.from({ length: draws + 50 }, () => {
      for (let k = 0; k < walker.sweep; k++) {
        const next = summary.slice();
        const odds =
          walker.propose(next, random) +
          model.density.log(theta, next) -
          model.density.log(theta, summary);
        if (Math.log(random.uniform()) < odds) {
          walker.accept();
          summary = next;
        }
      }
      return summary;
    }).slice(50);
  });
}

function expectMean(chains, of, exact, error = 0) {
  const { mean, mcse } = summarizeDraws(chains.map((own) => own.map(of)));
  expect(Math.abs(mean - exact)).toBeLessThan(4 * Math.hypot(mcse, error));
}

const KINDS = ['sweeps', 'exact draws', 'small proposals'];

describe('the autonormal field', () => {
  const field = normalMatrix(3, 4, 1);
  const model = autonormalModel(field, { centre: false });
  const theta = [0.12, -0.2, 0.07, 1.7];
  const weightOf = (i, j, [horizontal, vertical, diagonal]) =>
    ({ '0,0': -1, '0,1': horizontal, '1,0': vertical, '1,1': diagonal })[
      [Math.abs((i >> 2) - (j >> 2)), Math.abs((i & 3) - (j & 3))]
    ] ?? 0;
  const precisionAt = (own) =>
    Array.from({ length: 12 }, (_, i) =>
      Array.from({ length: 12 }, (_, j) => -weightOf(i, j, own) / own[3]),
    );
  const logZ = (own) => {
    const rows = precisionAt(own);
    return rows.reduce((total, pivot, i) => {
      for (const row of rows.slice(i + 1)) {
        const share = row[i] / pivot[i];
        pivot.forEach((value, j) => (row[j] -= share * value));
      }
      return total + Math.log((2 * Math.PI) / pivot[i]) / 2;
    }, 0);
  };

  it('has the density of a normal with its precision matrix', () => {
    const form = precisionAt(theta).flatMap((row, i) =>
      row.map((own, j) => own * field.data[i] * field.data[j]),
    );
    const at = Float64Array.from(theta);
    expect(model.density.log(at, model.observed)).toBeCloseTo(
      -form.reduce((a, b) => a + b) / 2,
      10,
    );
    expect(finish(model.likelihood.logNormalizer()(at))).toBeCloseTo(logZ(theta), 10);
  });

  it.each(KINDS)('has %s with the moments that its normaliser gives', async (kind) => {
    const chains = await drawsBy(kind, model, theta, 4000);
    const slope = (a) =>
      (logZ(theta.with(a, theta[a] + 1e-5)) - logZ(theta.with(a, theta[a] - 1e-5))) / 2e-5;
    [0, 1, 2].forEach((a) => expectMean(chains, (own) => own[a + 1], theta[3] * slope(a)));
    expectMean(chains, (own) => model.density.log(Float64Array.from(theta), own), -6);
  });

  it.each([
    [[[1, 2, 3]], /two axes of 2 or more/],
    [
      [
        [1, NaN],
        [2, 3],
      ],
      /field\[0\]\[1\] must be a finite number/,
    ],
    [
      [
        [2, 2],
        [2, 2],
      ],
      /Every value of the field is 2/,
    ],
  ])('refuses %j', (given, message) => {
    expect(() => autonormalModel(given)).toThrow(message);
  });
});

describe('the Strauss process', () => {
  // With a radius beyond the window, P(n) ∝ (β·area)ⁿ·γ^(n(n − 1)/2)/n!.
  const wide = straussModel(scatter(4, 1), { radius: 3, window: [0, 2, 0, 1] });
  const weightsAt = (beta, gamma) => {
    let weight = 1;
    return Array.from({ length: 60 }, (_, n) =>
      n === 0 ? 1 : (weight *= (2 * beta * gamma ** (n - 1)) / n),
    );
  };

  it.each(KINDS)(
    'has %s with the exact number of points when all of them interact',
    async (kind) => {
      const weights = weightsAt(3, 0.8);
      const exact = weights.reduce((total, own, n) => total + n * own) - weights[0];
      const chains = await drawsBy(kind, wide, [3, 0.8], 3000);
      expectMean(chains, ([count]) => count, exact / weights.reduce((a, b) => a + b));
      expect(chains[0].every(([count, pairs]) => pairs === (count * (count - 1)) / 2)).toBe(true);
    },
  );

  it.each(KINDS)('has %s with the moments of reweighted Poisson patterns', async (kind) => {
    const uniform = uniforms(2);
    const patterns = Array.from({ length: 40_000 }, () => {
      const points = [];
      for (let time = -Math.log(uniform()); time < 8; time -= Math.log(uniform())) {
        points.push([uniform(), uniform()]);
      }
      const isClose = (a) => (b) => Math.hypot(a[0] - b[0], a[1] - b[1]) <= 0.15;
      return [
        points.length,
        points.flatMap((own, k) => points.slice(0, k).filter(isClose(own))).length,
      ];
    });
    const weights = patterns.map(([count, pairs]) => (10 / 8) ** count * 0.5 ** pairs);
    const total = weights.reduce((a, b) => a + b) / weights.length;
    const chains = await drawsBy(
      kind,
      straussModel(scatter(8, 1), { radius: 0.15, window }),
      [10, 0.5],
      2500,
    );
    [0, 1].forEach((a) => {
      const { mean } = meanWithError(patterns.map((own, k) => (own[a] * weights[k]) / total));
      const { error } = meanWithError(
        patterns.map((own, k) => ((own[a] - mean) * weights[k]) / total),
      );
      expectMean(chains, (own) => own[a], mean, error);
    });
  });

  it('has a partially ordered model whose density integrates to 1', () => {
    const strauss = { window: new Window([0, 1, 0, 0.7]), radius: 0.2 };
    const [pomm, random] = [new Pomm(strauss, 13), new RandomStream(1)];
    const { mean, error } = meanWithError(
      Array.from({ length: 20_000 }, () => {
        const points = finish(drawStrauss(strauss, Float64Array.of(6, 1), random));
        const own = pommLogDensity(
          finish(pomm.statisticsOf(points, random)),
          Float64Array.of(8, 0.5),
        );
        return Math.exp(own - (points.length * Math.log(6) - 6 * 0.7));
      }),
    );
    expect(Math.abs(mean - 1)).toBeLessThan(Math.min(4 * error, 0.02));
  });

  it.each([
    ['exchange', undefined],
    ...['model', 'poisson', 'pomm', 'pomm-identity'].map((own) => ['auxiliary-variable', own]),
  ])('gives the exact posterior by %s with the density %s', async (method, density) => {
    const box = [
      [1, 4],
      [0.7, 1],
    ];
    const exact = quadrature(
      (beta, gamma) =>
        Math.log((beta ** 4 * gamma ** 6) / weightsAt(beta, gamma).reduce((a, b) => a + b)),
      box,
      50,
    );
    const [beta, gamma] = box.map(([lower, upper]) => ({ type: 'uniform', lower, upper }));
    const options = { method, density, sweeps: 'perfect', iterations: 4000, warmup: 500, seed: 1 };
    const posterior = await infer(wide, { ...options, priors: { beta, gamma } });
    expectPosterior(posterior, exact);
    expect(posterior.sampler.exact).toBe(true);
  });

  it('maximises a pseudo-likelihood that is known for two far points', () => {
    // Each has no neighbour, so γ tends to 0, and β is their number over the area that neither reaches.
    const model = straussModel(
      [
        [0.25, 0.5],
        [0.75, 0.5],
      ],
      { radius: 0.2, window },
    );
    const { beta, gamma } = maximumPseudoLikelihood(model).estimate;
    expect(beta * (1 - 2 * Math.PI * 0.04 * (1 - gamma))).toBeCloseTo(2, 1);
    expect(gamma).toBeLessThan(0.06);
  });

  it('refuses a perfect draw that would never end', () => {
    const strauss = { window: new Window(window), radius: 0.1 };
    expect(() =>
      finish(drawStrauss(strauss, Float64Array.of(1e9, 0.1), new RandomStream(1))),
    ).toThrow(/Give a number of sweeps/);
  });

  it.each([
    [
      [
        [0.5, 0.5],
        [2, 0.5],
      ],
      { window },
      /Point number 2, at \(2, 0.5\), is outside/,
    ],
    [[[0.5, 0.5], [0.2]], { window }, /points\[1\] must have 2 entries/],
    [{ x: [1, 2], y: [1] }, {}, /one length; got 2 in "x" and 1 in "y"/],
    [
      [
        [0, 0],
        [1, 0],
      ],
      {},
      /window must be .* around some area/,
    ],
    [scatter(3, 1), { radius: 0 }, /radius must be/],
  ])('refuses bad points, case %#', (points, options, message) => {
    expect(() => straussModel(points, { radius: 0.1, ...options })).toThrow(message);
  });

  it('says which window it has guessed', () => {
    expect(straussModel({ x: [0, 1, 2], y: [5, 3, 4] }, { radius: 1 }).warnings).toEqual([
      expect.stringMatching(/taken to be -1, 3, 2, 6,/),
    ]);
  });
});

describe('the very-soft-core process', () => {
  it('has the exact posterior for two points', async () => {
    const model = softCoreModel(
      [
        [0.2, 0.3],
        [0.5, 0.7],
      ],
      { window },
    );
    const logZ = (a) => {
      const erf = 2 * normalCdf(Math.sqrt(2 * a)) - 1;
      return Math.log(1 - (Math.sqrt(Math.PI / a) * erf + Math.expm1(-a) / a) ** 2);
    };
    const exact = quadrature(
      (theta) => Math.log(-Math.expm1(-0.5 / theta)) - logZ(2 / theta),
      [[0.01, 3]],
    );
    const priors = { theta: { type: 'uniform', lower: 0.01, upper: 3 } };
    expectPosterior(await infer(model, { priors, sweeps: 30, iterations: 3000, seed: 1 }), exact);
    const slope = (logZ(2 / 0.5001) - logZ(2 / 0.4999)) / 2e-4;
    const score = (own) =>
      (model.density.log([0.5001], own) - model.density.log([0.4999], own)) / 2e-4;
    expectMean(await drawsBy('sweeps', model, [0.5], 20_000), score, slope);
  });

  it('leaves out only pairs that count for nothing', () => {
    const points = scatter(60, 1);
    const all = points.flatMap((a, k) =>
      points
        .slice(0, k)
        .map((b) => Math.log(-Math.expm1(-300 * ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2)))),
    );
    const model = softCoreModel(points, { window });
    expect(model.density.log([0.2], model.observed)).toBeCloseTo(
      all.reduce((a, b) => a + b),
      9,
    );
    expect(() => softCoreModel([...points, points[3]])).toThrow(/same place/);
  });
});

describe('the attraction-repulsion process', () => {
  it.each([
    [5, 16.687941, 8.501916],
    [0, 18.160953, 9.458395],
  ])('joins the parts of ψ smoothly, with a hard core of %d', (core, ...known) => {
    const { join, pole, psi } = interactionFunction(Float64Array.of(1, 1.2, 15, 0.3), core);
    expect([join, pole]).toEqual(known.map((own) => expect.closeTo(own, 5)));
    expect([psi(core), psi(15), psi(1e9)]).toEqual(
      [0, 1.2, 1].map((own) => expect.closeTo(own, 9)),
    );
    expect(psi(join + 1e-4) - psi(join)).toBeCloseTo(psi(join) - psi(join - 1e-4), 8);
  });

  it('has sweeps with the number of points of reweighted Poisson patterns', async () => {
    const theta = Float64Array.of(1.5, 2.2, 0.25, 6);
    const { psi } = interactionFunction(theta, 0.1);
    const logH = (points) =>
      points.reduce((total, a) => {
        const logs = points.map((b) =>
          a === b ? 0 : Math.log(psi(Math.hypot(a[0] - b[0], a[1] - b[1]))),
        );
        return (
          total +
          Math.log(1.5) +
          Math.min(
            1.2,
            logs.reduce((x, y) => x + y),
          )
        );
      }, 0);
    const data = [
      [0.1, 0.1],
      [0.3, 0.2],
      [0.2, 0.4],
      [0.4, 0.4],
    ];
    const model = attractionRepulsionModel(data, { window, hardCore: 0.1 });
    expect(model.density.log(theta, model.observed)).toBeCloseTo(logH(data), 10);

    const uniform = uniforms(1);
    const weighed = Array.from({ length: 60_000 }, () => {
      const points = [];
      for (let time = -Math.log(uniform()); time < 3; time -= Math.log(uniform())) {
        points.push([uniform(), uniform()]);
      }
      return [points.length, Math.exp(logH(points)) / 3 ** points.length];
    });
    const total = meanWithError(weighed.map(([, weight]) => weight)).mean;
    const { mean } = meanWithError(weighed.map(([count, weight]) => (count * weight) / total));
    const { error } = meanWithError(
      weighed.map(([count, weight]) => ((count - mean) * weight) / total),
    );
    expectMean(await drawsBy('sweeps', model, theta, 5000), ([count]) => count, mean, error);
    expect(() => attractionRepulsionModel(data, { window, hardCore: 0.21 })).toThrow(/1 pairs are/);
  });
});
