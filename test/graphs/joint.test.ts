/** The joint pseudo-likelihood and the pairwise fields. */
import { describe, expect, test } from 'vitest';
import { readDiscreteModel } from '../../src/graphs/distributions/discrete.js';
import { enumerate } from '../../src/graphs/methods/discrete/pairwise/exact.js';
import {
  beliefPropagation,
  meanField,
} from '../../src/graphs/methods/discrete/pairwise/variational.js';
import { sweep } from '../../src/graphs/methods/discrete/pseudo-likelihood/cma.js';
import { jointLikelihood } from '../../src/graphs/methods/discrete/pseudo-likelihood/problem.js';
import { learnPairwise, learnPseudoLikelihood, sampleGraph } from '../../src/index.js';
import { finish } from '../../src/math/pauses.js';
import { NORMS } from '../../src/optimise/norms.js';
import {
  drawCounts,
  enumerateModel,
  pairsOf,
  spinModel,
  tableModel,
  total,
  weightsByPair,
} from '../support/networks.js';
import { normalMatrix, toRows } from '../support/random.js';

const closeTo = (values, digits) => [...values].map((value) => expect.closeTo(value, digits));
const CHAIN = spinModel(
  6,
  [0, 1, 2, 3, 4].map((i) => [i, i + 1, i % 2 ? 0.6 : -0.5]),
);
const rows = toRows(await sampleGraph(CHAIN, { draws: 400, seed: 1 }));

describe('the joint pseudo-likelihood', () => {
  test.each(['proximal-newton', 'cma'])(
    'of two nodes has its closed form under %s',
    async (solver) => {
      const at = (lambda) =>
        learnPseudoLikelihood(
          [
            [0, 0],
            [1, 1],
            [0, 1],
            [1, 0],
          ],
          {
            counts: [50, 30, 12, 8],
            fields: false,
            estimator: 'lasso',
            lambda,
            solver,
            tolerance: 1e-12,
          },
        );
      expect((await at(0.2)).edges[0].weight / 2).toBeCloseTo(Math.log(0.7 / 0.3), 8);
      expect((await at(0.601)).edges).toEqual([]);
    },
  );

  test.each(
    ['lasso', 'scad1', 'scad'].flatMap((estimator) =>
      ['proximal-newton', 'cma', 'lla-cma'].map((solver) => [estimator, solver]),
    ),
  )('%s by %s meets the optimality conditions', async (estimator, solver) => {
    const fit = await learnPseudoLikelihood(rows, { estimator, solver, fields: false });
    const weights = weightsByPair(fit);
    const beta = (j, k) => (weights.get(`${Math.min(j, k) + 1}|${Math.max(j, k) + 1}`) ?? 0) / 2;
    const spins = rows.map((row) => row.map((v) => 2 * v - 1));
    const theta = (x, j) => 1 / (1 + Math.exp(-x[j] * total(x.map((v, k) => beta(j, k) * v))));
    for (let j = 1; j < 6; j++) {
      for (let k = 0; k < j; k++) {
        const z = total(spins.map((x) => x[j] * x[k] * (2 - theta(x, j) - theta(x, k)))) / 400;
        const falling = Math.max(0, 3.7 * fit.lambda - Math.abs(beta(j, k))) / 2.7;
        const slope = estimator === 'lasso' ? fit.lambda : Math.min(fit.lambda, falling);
        expect(
          beta(j, k) === 0 ? Math.abs(z) - slope : Math.abs(z - slope * Math.sign(beta(j, k))),
        ).toBeLessThan(1e-6);
      }
    }
    expect(pairsOf(fit)).toEqual(expect.arrayContaining(pairsOf(CHAIN)));
  });

  test('no sweep of CMA goes uphill', () => {
    const variables = CHAIN.nodes.map((name, j) => ({
      name,
      levels: [0, 1],
      codes: Uint8Array.from(rows, (row) => row[j]),
    }));
    const counts = new Float64Array(400).fill(1);
    let point = finish(finish(jointLikelihood({ variables, counts }, true)).start(counts));
    for (let k = 0; k < 15; k++) {
      const next = finish(sweep(point, point.problem.penalty, 0.02));
      expect(next.objective(0.02)).toBeLessThan(point.objective(0.02));
      point = next;
    }
  });

  test('a pair that always agrees is reported', async () => {
    const { warnings } = await learnPseudoLikelihood(rows.map((row) => [...row, row[0]]));
    expect(warnings).toEqual([expect.stringMatching(/grow without end.*"1 – 7"/)]);
  });
});

describe('norms', () => {
  test.each([
    ['l2', [3, 4, 1], [1.8, 2.4, 3]],
    ['linf', [3, -1, 1], [2, -1, 2]],
    ['linf', [3, -2.5, 0.5], [2, -2, 2]],
    ['l1', [3, -2, 0.5], [1.5, -0.5, 2]],
  ])('the %s cone takes %j to %j', (name, given, expected) => {
    const x = Float64Array.from(given.slice(0, -1));
    const bound = NORMS[name].projectOntoCone(x, given.at(-1), 1);
    expect([...x, bound]).toEqual(closeTo(expected, 12));
  });

  test.each(Object.keys(NORMS))('the maps of %s meet their optimality conditions', (name) => {
    const norm = NORMS[name];
    toRows(normalMatrix(60, 13, 1)).forEach(([bound, ...values], k) => {
      const [height, reach] = [[3, 4, 2][k % 3], 0.2 * k];
      const inner = (a, b) => total([...a].map((v, i) => v * b[i]));
      const y = Float64Array.from(values);
      norm.prox(y, reach, height);
      const left = y.map((v, i) => values[i] - v);
      expect(norm.dual(left, height)).toBeLessThan(reach + 1e-12);
      expect(inner(left, y)).toBeCloseTo(reach * norm.value(y, height), 10);

      // What a projection onto a cone leaves over is in the polar cone, and at a right angle to it.
      const x = Float64Array.from(values);
      const t = norm.projectOntoCone(x, 6 * bound, height);
      const rest = x.map((v, i) => values[i] - v);
      expect(
        Math.max(norm.value(x, height) - t, norm.dual(rest, height) - (t - 6 * bound)),
      ).toBeLessThan(1e-12);
      expect(inner(rest, x) + (6 * bound - t) * t).toBeCloseTo(0, 10);
    });
  });
});

describe('normalisers', () => {
  const loopy = tableModel(
    [3, 2, 4, 3],
    [
      [0, 1],
      [1, 2],
      [0, 2],
      [2, 3],
      [0, 3],
    ],
  );
  const all = {
    exact: enumerate,
    meanField,
    bethe: beliefPropagation(1, false),
    convex: beliefPropagation(0.5, true),
  };
  const logZ = (name, model) => finish(all[name](finish(readDiscreteModel(model)).network)).value;

  test('are exact or bounds, as each should be', () => {
    const tree = { ...loopy, edges: loopy.edges.slice(2).slice(0, 2) };
    const exact = Math.log(enumerateModel(loopy).normaliser);
    expect(logZ('exact', loopy)).toBeCloseTo(exact, 12);
    expect(logZ('bethe', tree)).toBeCloseTo(Math.log(enumerateModel(tree).normaliser), 9);
    expect(logZ('meanField', loopy)).toBeLessThan(exact);
    expect(logZ('convex', loopy)).toBeGreaterThan(exact);
  });

  test.each(Object.keys(all))('%s has its marginals for derivatives', (name) => {
    const { network } = finish(readDiscreteModel(loopy));
    const { fields, tables } = finish(all[name](network));
    for (const [potentials, marginals] of [
      [network.fields[2], fields[2]],
      [network.couplings[1].table, tables[1]],
    ]) {
      const at = (cell, step) => {
        potentials[cell] += step;
        const { value } = finish(all[name](network));
        potentials[cell] -= step;
        return value;
      };
      expect([...marginals]).toEqual(
        closeTo(
          marginals.map((_, cell) => (at(cell, 1e-5) - at(cell, -1e-5)) / 2e-5),
          7,
        ),
      );
    }
  });
});

describe('pairwise fields', () => {
  const model = tableModel(
    [3, 3, 3, 3],
    [
      [0, 1],
      [1, 2],
      [2, 3],
    ],
    2,
    3,
  );
  const { rows: states, probabilities } = enumerateModel(model);
  const counts = drawCounts(probabilities, 3000, 1);

  test.each([
    ['full', 'l2'],
    ['full', 'linf'],
    ['full', 'nuclear'],
    ['generalized-ising', 'l1'],
  ])('all solvers agree on %s potentials with the %s penalty', async (potentials, penalty) => {
    const fits = [];
    for (const solver of ['qnst', 'bbst', 'pqn', 'spg']) {
      fits.push(await learnPairwise(states, { counts, potentials, penalty, solver, lambda: 90 }));
    }
    expect(fits.map(({ objective }) => objective)).toEqual(
      closeTo(Array(4).fill(fits[0].objective), 4),
    );
    expect(fits.every(({ converged }) => converged)).toBe(true);
  });

  test('the objective is the sum of the conditionals of the joint distribution', async () => {
    const fit = await learnPairwise(states, { counts, lambda: 90 });
    const joint = enumerateModel(fit).probabilities;
    const conditional = (k, node) =>
      joint[k] /
      total(
        joint.filter((_, other) => states[other].every((v, j) => j === node || v === states[k][j])),
      );
    const loss = -total(
      states.map(
        (row, k) => counts[k] * total(row.map((_, node) => Math.log(conditional(k, node)))),
      ),
    );
    const centredNorm = (table) => {
      const [byRow, byColumn] = [
        table.map(total),
        [0, 1, 2].map((b) => total(table.map((row) => row[b]))),
      ];
      return Math.hypot(
        ...table.flatMap((row, a) =>
          row.map((v, b) => v - byRow[a] / 3 - byColumn[b] / 3 + total(byRow) / 9),
        ),
      );
    };
    expect(fit.objective).toBeCloseTo(
      loss + 90 * total(fit.edges.map(({ table }) => centredNorm(table))),
      5,
    );
  });

  test.each(['pseudo', 'exact', 'bethe', 'convex-bethe', 'mean-field'])(
    'the %s likelihood finds the strongest edge first',
    async (likelihood) => {
      const lambdaMax = (likelihood === 'pseudo' ? 2 : 1) * 3000;
      const covariance = (i, j) => {
        const share = (test) => total(counts.filter((_, k) => test(states[k]))) / 3000;
        const cells = [0, 1, 2].flatMap((a) =>
          [0, 1, 2].map(
            (b) =>
              share((s) => s[i] === a && s[j] === b) -
              share((s) => s[i] === a) * share((s) => s[j] === b),
          ),
        );
        return Math.hypot(...cells);
      };
      const sizes = [0, 1, 2].map((i) => covariance(i, i + 1));
      const at = (ratio) =>
        learnPairwise(states, {
          counts,
          likelihood,
          lambda: ratio * lambdaMax * Math.max(...sizes),
          maxIterations: 50,
        });
      expect((await at(1.001)).edges).toEqual([]);
      expect(pairsOf(await at(0.99))).toEqual([pairsOf(model)[sizes.indexOf(Math.max(...sizes))]]);
    },
  );

  test('BIC finds the graph, and too many states for the exact likelihood are refused', async () => {
    expect(pairsOf(await learnPairwise(states, { counts, likelihood: 'exact' }))).toEqual(
      pairsOf(model),
    );
    const wide = toRows(normalMatrix(50, 23, 1)).map((row) => row.map(Math.sign));
    await expect(learnPairwise(wide, { likelihood: 'exact' })).rejects.toMatchObject({
      code: 'too-large',
    });
  });
});
