import { describe, expect, test } from 'vitest';
import { designOf } from '../../src/graphs/methods/continuous/mixed/design.js';
import { familyOf } from '../../src/graphs/methods/continuous/mixed/inflated.js';
import { NodeLoss } from '../../src/graphs/methods/continuous/mixed/loss.js';
import { Job } from '../../src/engine/job.js';
import { fitLogistic, learnMixed, sampleGraph } from '../../src/index.js';
import { exactKernel } from '../../src/kernels/linear/batcher.js';
import { numericalGradient } from '../../src/math/differences.js';
import { logGamma } from '../../src/math/gamma.js';
import { finish } from '../../src/math/pauses.js';
import { RandomStream } from '../../src/math/random.js';
import { admm, proximalNewton } from '../../src/optimise/newton.js';
import { proximalResidual } from '../../src/optimise/composite.js';
import { spectralGradient } from '../../src/optimise/spectral.js';
import { regularizerOf } from '../../src/regression/penalties/penalty.js';
import { SparseGroup } from '../../src/regression/penalties/sparse-group.js';
import { ADAPTERS, engineOn } from '../support/engines.js';
import { enumerateModel, pairsOf, tableModel, total } from '../support/networks.js';
import { toRows } from '../support/random.js';
import { covariancesOf, meanOf, mixedModel } from '../support/structures.js';

const near = (values, digits) => Array.from(values, (own) => expect.closeTo(own, digits));

function momentsOf(law, eta) {
  const family = familyOf(law);
  const [mean, covariance] = [new Float64Array(eta.length), new Float64Array(eta.length ** 2)];
  return { value: family.partition(Float64Array.from(eta), mean, covariance), mean, covariance };
}

const LAWS = [
  [{ type: 'bernoulli', levels: [0, 1] }, [0.7]],
  [{ type: 'categorical', levels: [...'abcd'] }, [0.3, -1, 0.6]],
  [{ type: 'gaussian', centre: 3 }, [0.8, -0.7]],
  [{ type: 'poisson' }, [1.1]],
  [{ type: 'poisson' }, [6]],
  [{ type: 'gamma' }, [1.5, -1.5]],
  [{ type: 'dirichlet', columns: [...'abc'] }, [0.5, -0.4, 2]],
  [{ type: 'poisson', atoms: [0, 2, -1] }, [1.1, 1, -0.5, 0.3]],
  [{ type: 'gamma', atoms: [0, 9] }, [1.5, -1.5, 0.3, -1]],
  [{ type: 'gaussian', atoms: [0] }, [0.8, -0.7, 0.3]],
];

describe.each(LAWS)('the family %j', (law, eta) => {
  const { mean, covariance } = momentsOf(law, eta);

  test('has the derivatives of its log-partition', () => {
    const slopes = (of) => [
      ...numericalGradient((at) => of(momentsOf(law, at)), Float64Array.from(eta)),
    ];
    expect([...mean]).toEqual(
      near(
        slopes(({ value }) => value),
        4,
      ),
    );
    expect([...covariance]).toEqual(
      near(
        eta.flatMap((_, a) => slopes((own) => own.mean[a])),
        4,
      ),
    );
  });

  test('draws statistics of that mean, and starts near it', () => {
    const [family, random] = [familyOf(law), new RandomStream(1)];
    const draws = Array.from({ length: 5000 }, () => {
      const [value, own] = [
        new Float64Array(law.columns?.length ?? 1),
        new Float64Array(eta.length),
      ];
      family.draw(Float64Array.from(eta), random, value);
      family.statistics(value, own);
      return [...own];
    });
    const [spread, started] = [covariancesOf(draws), momentsOf(law, [...family.start(mean)]).mean];
    mean.forEach((own, a) => {
      const sd = Math.sqrt(covariance[a * (eta.length + 1)]);
      expect(Math.abs(meanOf(draws.map((row) => row[a])) - own)).toBeLessThan(
        (4 * sd) / Math.sqrt(5000),
      );
      expect(Math.abs(Math.sqrt(spread[a][a]) / sd - 1)).toBeLessThan(0.1);
      expect(Math.abs(started[a] - own)).toBeLessThan(0.5 * sd);
    });
  });
});

test('log-partitions are those of sums and integrals', () => {
  const integral = (of, low, high) =>
    total(Array.from({ length: 20000 }, (_, k) => of(low + ((k + 0.5) * (high - low)) / 20000))) *
    ((high - low) / 20000);
  const valueOf = (law, eta) => momentsOf(law, eta).value;
  expect(valueOf({ type: 'poisson', atoms: [2] }, [Math.log(3), 0.5])).toBeCloseTo(3.135702135, 8);
  expect(valueOf({ type: 'gamma', atoms: [0] }, [1.5, -1.5, 0.3])).toBeCloseTo(0.605549983, 8);
  expect(valueOf({ type: 'poisson' }, [1])).toBeCloseTo(
    Math.log(total(Array.from({ length: 40 }, (_, k) => Math.exp(k - logGamma(k + 1))))),
    10,
  );
  expect(valueOf({ type: 'gamma' }, [2, -1.5])).toBeCloseTo(
    Math.log(integral((x) => x * x * Math.exp(-1.5 * x), 0, 40)),
    7,
  );
  expect(valueOf({ type: 'gaussian' }, [0.8, -0.7])).toBeCloseTo(
    Math.log(integral((x) => Math.exp(0.8 * x - 0.7 * x * x), -12, 12) / Math.sqrt(2 * Math.PI)),
    8,
  );
  expect(valueOf({ type: 'dirichlet', columns: [...'ab'] }, [2, 3])).toBeCloseTo(
    Math.log(integral((x) => x ** 2 * (1 - x) ** 3, 0, 1)),
    8,
  );
  expect([valueOf({ type: 'gamma' }, [-1, -1]), valueOf({ type: 'gaussian' }, [0, 0])]).toEqual([
    Infinity,
    Infinity,
  ]);
});

test('the proximal map is the corrected one', () => {
  const penalty = regularizerOf(
    new SparseGroup(Uint32Array.of(0, 4), Float64Array.of(1), new Float64Array(4).fill(0.4)),
    1,
  );
  const [y, z] = [0, 1].map(() => Float64Array.of(3, -1, 0.2, 2));
  penalty.prox(z, 1 / 2);
  expect([...z]).toEqual(near([2.3910556, -0.6831588, 0, 1.5371072], 6));
  expect(penalty.value(z) + total(z.map((own, j) => (own - y[j]) ** 2))).toBeCloseTo(5.4934486, 6);
});

describe.each(['proximal-newton', 'admm'])('%s', (solver) => {
  const options = { solver, standardize: false, alpha: 0.3, tolerance: 1e-9 };

  test('gives two Bernoulli nodes their closed form', async () => {
    const fit = (lambda) =>
      learnMixed(
        [
          [0, 0],
          [1, 0],
          [0, 1],
          [1, 1],
        ],
        { ...options, lambda, counts: [35, 15, 15, 35] },
      );
    expect(await fit(0.05)).toMatchObject({
      fields: [near([-0.4054651], 6), near([-0.4054651], 6)],
      edges: [{ table: [near([0.8109302], 6)] }],
    });
    expect([(await fit(0.0999)).edges.length, (await fit(0.1001)).edges.length]).toEqual([1, 0]);
  });

  test('is the lasso of logistic regression among Bernoulli nodes', async () => {
    const rows = toRows(
      await sampleGraph(
        tableModel(
          [2, 2, 2, 2],
          [
            [0, 1],
            [1, 2],
            [0, 3],
          ],
          2,
          3,
        ),
        { draws: 400, seed: 1 },
      ),
    );
    const graph = await learnMixed(rows, { ...options, lambda: 0.01, rule: 'or' });
    const fits = await Promise.all(
      [0, 1, 2, 3].map((j) =>
        fitLogistic(
          rows.map((row) => row.with(j, 0)),
          rows.map((row) => row[j]),
          { lambda: 0.01, standardize: false, tolerance: 1e-13 },
        ),
      ),
    );
    expect(graph.edges.length).toBeGreaterThan(1);
    graph.edges.forEach(({ from, to, table }) =>
      expect(table[0][0]).toBeCloseTo(
        ((fits[from - 1].coefficients[to] ?? 0) + (fits[to - 1].coefficients[from] ?? 0)) / 2,
        5,
      ),
    );
  });
});

describe('a gamma node among mixed neighbours', () => {
  const random = new RandomStream(2);
  const rows = Array.from({ length: 150 }, () => {
    const [level, z] = [random.integer(3), random.normal()];
    return [random.gamma(3 + level) / Math.exp(z / 4), level, z, random.normal()];
  });
  const laws = [
    { type: 'gamma' },
    { type: 'categorical', levels: [0, 1, 2] },
    { type: 'gaussian' },
    { type: 'gaussian' },
  ];
  const weights = new Float64Array(150).fill(1 / 150);
  const design = finish(
    designOf(
      laws.map((law, j) => ({ law, columns: [Float64Array.from(rows, (row) => row[j])] })),
      weights,
      true,
    ),
  );
  const loss = new NodeLoss(design, design.nodes[0], design.nodes.slice(1), weights, {
    exactKernel: exactKernel({ x: design.x, size: 2 }, new Job()),
    job: new Job(),
  });
  const penalty = new SparseGroup(
    Uint32Array.of(0, 2, 6, 10, 14),
    Float64Array.of(0, 1.4, 1.4, 1.4),
    new Float64Array(14).fill(0.3, 2),
  );
  const objective = {
    smooth: (x) => loss.evaluate(x, true),
    regularizer: regularizerOf(penalty, 0.06),
  };
  const hessianAt = async (x) => finish(loss.hessian(x));
  const start = new Float64Array(14).fill(0.01).with(0, 1).with(1, -2);
  const solve = async (iterates) => {
    for await (const at of iterates) {
      if (proximalResidual(objective.regularizer, at) < 1e-9) {
        return at.x;
      }
    }
  };
  const slopesAt = (x, of) =>
    Promise.all(
      [...x.keys()].map(
        async (j) =>
          (of(await objective.smooth(x.with(j, x[j] + 1e-6))) -
            of(await objective.smooth(x.with(j, x[j] - 1e-6)))) /
          2e-6,
      ),
    );

  test('has the gradient and the Hessian of its loss', async () => {
    expect([...(await objective.smooth(start)).gradient]).toEqual(
      near(await slopesAt(start, ({ value }) => value), 6),
    );
    const rowsOfHessian = await Promise.all(
      [...start.keys()].map((j) => slopesAt(start, ({ gradient }) => gradient[j])),
    );
    expect([...(await hessianAt(start))]).toEqual(near(rowsOfHessian.flat(), 5));
  });

  test('has one optimum under every solver and every ρ, and it meets the conditions', async () => {
    const x = await solve(spectralGradient(objective, start));
    for (const iterates of [
      proximalNewton(objective, hessianAt, start),
      ...[0.5, 1, 10].map((rho) => admm(objective, hessianAt, start, rho)),
    ]) {
      expect([...(await solve(iterates))]).toEqual(near(x, 6));
    }
    const slopes = await slopesAt(x, ({ value }) => value);
    const soft = (value) => Math.sign(value) * Math.max(0, Math.abs(value) - 0.018);
    expect(slopes.slice(0, 2)).toEqual(near([0, 0], 6));
    expect(Math.hypot(...x.slice(10))).toBe(0);
    expect(Math.hypot(...slopes.slice(10).map(soft))).toBeLessThan(0.084);
    for (let j = 2; j < 10; j++) {
      const size = Math.hypot(...(j < 6 ? x.slice(2, 6) : x.slice(6, 10)));
      expect(
        x[j] === 0 ? soft(slopes[j]) : slopes[j] + (0.084 * x[j]) / size + 0.018 * Math.sign(x[j]),
      ).toBeCloseTo(0, 6);
    }
  });
});

test('Gibbs draws have the frequencies of enumeration', async () => {
  const model = tableModel(
    [2, 3, 2],
    [
      [0, 1],
      [1, 2],
      [0, 2],
    ],
  );
  const [fields, tables] = [
    model.fields.map((own) => own.with(0, 0)),
    model.edges.map(({ table }) =>
      table.map((row, a) => row.map((own, b) => (a && b ? 2 * own : 0))),
    ),
  ];
  const { rows, probabilities } = enumerateModel({
    ...model,
    fields,
    edges: model.edges.map((edge, e) => ({ ...edge, table: tables[e] })),
  });
  const mixed = {
    ...{ kind: 'mixed', nodes: model.nodes, fields: fields.map((own) => own.slice(1)) },
    types: model.levels.map((levels) => ({ type: 'categorical', levels })),
    edges: model.edges.map((edge, e) => ({
      ...edge,
      table: tables[e].slice(1).map((row) => row.slice(1)),
    })),
  };
  const draws = toRows(
    await sampleGraph(mixed, { draws: 20000, chains: 4, warmup: 20, thin: 3, seed: 1 }),
  ).map(String);
  rows.forEach((row, k) =>
    expect(
      Math.abs(draws.filter((own) => own === String(row)).length - 20000 * probabilities[k]),
    ).toBeLessThan(4 * Math.sqrt(20000 * probabilities[k])),
  );
});

test('Gaussian nodes have their covariance, and a field with no joint law is refused', async () => {
  const field = (table) => ({
    kind: 'mixed',
    nodes: ['a', 'b'],
    types: ['gaussian', 'gaussian'],
    fields: [
      [0, -0.5],
      [0, -0.5],
    ],
    edges: [{ from: 'a', to: 'b', table }],
  });
  const draws = await sampleGraph(
    field([
      [0.5, 0],
      [0, 0],
    ]),
    { draws: 20000, chains: 4, warmup: 20, thin: 3, seed: 1 },
  );
  expect(covariancesOf(toRows(draws)).flat()).toEqual(near([4 / 3, 2 / 3, 2 / 3, 4 / 3], 1));
  await expect(
    sampleGraph(
      field([
        [0, 0],
        [0, 0.3],
      ]),
      { seed: 1 },
    ),
  ).rejects.toThrow(/gaussian node "[ab]".*no joint distribution/);
});

test('types are inferred, reported and can be set', async () => {
  const random = new RandomStream(3);
  const makers = {
    smokes: () => (random.uniform() < 0.3 ? 'yes' : 'no'),
    colour: () => ['red', 'green', 'blue'][random.integer(3)],
    rating: () => 1 + random.integer(5),
    height: () => 170 + 8 * random.normal(),
    income: () => 1000 * random.gamma(1.5),
    visits: () => random.poisson(2),
    claims: () => (random.uniform() < 0.4 ? 0 : random.poisson(6)),
    rain: () => (random.uniform() < 0.5 ? 0 : random.gamma(0.8)),
    fat: () => 0.1 + 0.3 * random.uniform(),
  };
  const columns = Object.entries(makers).map(([name, make]) => ({
    name,
    values: Array.from({ length: 400 }, make),
  }));
  columns.push({ name: 'rest', values: columns.at(-1).values.map((own) => 1 - own) });
  const graph = await learnMixed({ columns }, { lambda: 1 });
  expect(graph.types.map(({ type, atoms = [] }) => [type, ...atoms].join('@')).join(' ')).toBe(
    'bernoulli categorical categorical gaussian gamma poisson poisson@0 gamma@0 dirichlet',
  );
  expect(graph).toMatchObject({ nodes: { 8: 'fat+rest' }, edges: [], converged: true });
  const draws = toRows(await sampleGraph(graph, { draws: 2000, warmup: 1, thin: 1, seed: 1 }));
  expect(meanOf(draws.map((row) => row[6])) / meanOf(columns[6].values)).toBeCloseTo(1, 1);
  expect(
    (await learnMixed({ columns }, { lambda: 1, types: { rating: 'poisson' } })).types[2],
  ).toEqual({ type: 'poisson' });
  for (const [types, message] of [
    [{ rain: 'gamma' }, /Column "rain" has 0 in row \d+, where it must be above 0/],
    [{ colour: 'gaussian' }, /"colour" is gaussian, so it must have numbers/],
    [{ hue: 'gaussian' }, /types must be one of the columns .*got "hue"/],
    [{ height: 'categorical' }, /400 categories/],
  ]) {
    await expect(learnMixed({ columns }, { types })).rejects.toThrow(message);
  }
});

test.each(ADAPTERS)(
  'the nodes are one batch on %s, with the result of the CPU',
  async (adapter) => {
    const { truth, options } = mixedModel(4, 0, 0.5, 1);
    const draws = await sampleGraph(truth, { draws: 300, chains: 2, warmup: 20, thin: 3, seed: 1 });
    const [cpu, gpu] = await Promise.all(
      [engineOn('cpu'), engineOn(adapter, { verify: true })].map(async (own) =>
        learnMixed(draws, { ...options, lambda: 0.05, engine: await own }),
      ),
    );
    expect(gpu).toMatchObject({ converged: true, run: { backend: 'webgpu', verified: true } });
    expect(pairsOf(gpu)).toEqual(pairsOf(cpu));
    expect(gpu.edges.map(({ weight }) => weight)).toEqual(
      near(
        cpu.edges.map(({ weight }) => weight),
        5,
      ),
    );
  },
);
