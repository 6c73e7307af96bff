/** Log-linear models and conditional fields. */
import { describe, expect, test } from 'vitest';
import {
  learnCrf,
  learnLogLinear,
  learnPairwise,
  predictCrf,
  sampleGraph,
} from '../../src/index.js';
import { overlappingGroups } from '../../src/optimise/overlap.js';
import { ADAPTERS, engineOn } from '../support/engines.js';
import { enumerateModel, pairsOf, tableModel, total } from '../support/networks.js';
import { toRows } from '../support/random.js';
import { crfCase } from '../support/structures.js';

test('the proximal map of nested groups', () => {
  for (const members of [
    [[0, 1], [1]],
    [[1], [0, 1]],
  ]) {
    const x = Float64Array.of(3, 5);
    overlappingGroups(
      members.map((own) => ({ members: Uint32Array.from(own), price: 1 })),
      { tolerance: 1e-13, maxCycles: 500 },
    ).prox(x, 1);
    expect([...x]).toEqual([expect.closeTo(2.4, 10), expect.closeTo(3.2, 10)]);
  }
});

/** The probabilities of a model with terms, in the order of `enumerateModel`. */
function probabilitiesOf(model) {
  const { rows, probabilities } = enumerateModel(model);
  const cellOf = (row, names) =>
    names
      .map((name) => model.nodes.indexOf(name))
      .reduce((cell, node) => cell * model.fields[node].length + row[node], 0);
  const weights = rows.map(
    (row, k) =>
      probabilities[k] *
      Math.exp(total([0, ...model.terms.map(({ nodes, table }) => table[cellOf(row, nodes)])])),
  );
  return weights.map((own) => own / total(weights));
}

describe('a field with a term of three nodes', () => {
  const model = {
    ...tableModel(
      [2, 3, 2, 2],
      [
        [0, 1],
        [1, 2],
        [0, 2],
        [2, 3],
      ],
      2,
      3,
    ),
    terms: [{ nodes: [...'123'], table: [1.5, 0, 0, 1, 0, 0, 0, 0, -1, 0, 0, 1] }],
  };
  const [{ rows }, truth] = [enumerateModel(model), probabilitiesOf(model)];
  const counts = truth.map((own) => 1e4 * own);

  test.each([
    ['exact', 'qnst'],
    ['pseudo', 'qnst'],
    ['exact', 'bbst'],
  ])('is its own fit by the %s likelihood and %s', async (likelihood, solver) => {
    const graph = await learnLogLinear(rows, { counts, likelihood, solver, lambda: 0.01 });
    probabilitiesOf(graph).forEach((own, k) => expect(own / truth[k]).toBeCloseTo(1, 1));
    expect(graph.converged).toBe(true);
  });

  test('is found by BIC, under all of its pairs', async () => {
    const graph = await learnLogLinear(rows, { counts });
    expect(graph.terms.map(({ nodes }) => nodes.join(''))).toEqual(['123']);
    expect(pairsOf(graph)).toEqual(expect.arrayContaining(pairsOf(model)));
  });

  test.each(['full', 'generalized-ising', 'ising'])(
    'up to pairs, with %s potentials, is the pairwise fit',
    async (potentials) => {
      const options = { counts, potentials, likelihood: 'pseudo', lambda: 60 };
      expect((await learnLogLinear(rows, { ...options, maxOrder: 2 })).objective).toBeCloseTo(
        (await learnPairwise(rows, options)).objective,
        5,
      );
    },
  );

  test('is drawn from', async () => {
    const draws = toRows(
      await sampleGraph(model, { draws: 10000, chains: 4, warmup: 20, thin: 4, seed: 1 }),
    ).map(String);
    rows.forEach((row, k) =>
      expect(Math.abs(draws.filter((own) => own === String(row)).length - counts[k])).toBeLessThan(
        4 * Math.sqrt(counts[k]),
      ),
    );
  });
});

test('a term of three nodes pays twice λ, and its share in the group of each pair', async () => {
  const { rows } = enumerateModel(tableModel([3, 3, 3], []));
  const counts = rows.map((row) => [0, 400, 30, 20][new Set(row).size]);
  const graph = await learnLogLinear(rows, { counts, potentials: 'ising', lambda: 20 });
  const logs = probabilitiesOf(graph).map(Math.log);
  const logAt = (state) => logs[rows.findIndex((row) => row.join('') === state)];
  const pair = logAt('001') - logAt('012');
  const triple = logAt('000') - logAt('012') - 3 * pair;
  expect(triple).toBeGreaterThan(0.1);
  expect(graph.objective).toBeCloseTo(
    20 * (3 * Math.hypot(pair, triple) + 2 * triple) - total(logs.map((log, k) => counts[k] * log)),
    3,
  );
});

describe('a conditional field', () => {
  const { table, covariates } = crfCase(3, 2, 80, 3);
  const options = { covariates, lambda: 2, ridge: 0.5, standardize: false };
  const at = (weights, row) =>
    weights.reduce((all, own, f) => all + own * (f === 0 ? 1 : row[2 + f]), 0);
  const fieldAt = ({ nodes, fields, edges }, row) =>
    enumerateModel({
      nodes,
      fields: fields.map((own) => own.map((weights) => at(weights, row))),
      edges: edges.map((edge) => ({
        ...edge,
        table: [0, 2].map((first) =>
          edge.table.slice(first, first + 2).map((weights) => at(weights, row)),
        ),
      })),
    }).probabilities;

  /** From the definitions. */
  function objectiveOf(model, likelihood) {
    const losses = table.map((row) => {
      const [all, state] = [fieldAt(model, row), 4 * row[0] + 2 * row[1] + row[2]];
      return likelihood === 'exact'
        ? -Math.log(all[state])
        : total([1, 2, 4].map((bit) => Math.log(1 + all[state ^ bit] / all[state])));
    });
    const squares = total(
      model.fields.flatMap((own) => own[1].slice(1).map((weight) => weight ** 2)),
    );
    return (
      total(losses) +
      0.5 * squares +
      2 * total(model.edges.map(({ table: cells }) => Math.hypot(...cells.flat())))
    );
  }

  test.each(['pseudo', 'exact'])(
    'by the %s likelihood is a minimum of its objective',
    async (likelihood) => {
      const graph = await learnCrf(table, { ...options, likelihood });
      expect(objectiveOf(graph, likelihood)).toBeCloseTo(graph.objective, 7);
      for (const weights of [
        ...graph.fields.map((own) => own[1]),
        ...graph.edges.flatMap((edge) => edge.table),
      ]) {
        weights.forEach((own, f) => {
          const [up, down] = [1e-5, -1e-5].map(
            (step) => ((weights[f] = own + step), objectiveOf(graph, likelihood)),
          );
          weights[f] = own;
          expect((up - down) / 2e-5).toBeCloseTo(0, 3);
        });
      }
    },
  );

  test.each(ADAPTERS)('is the same on %s', async (adapter) => {
    const [cpu, gpu] = await Promise.all(
      [engineOn('cpu'), engineOn(adapter, { verify: true })].map(async (own) =>
        learnCrf(table, { ...options, lambda: 8, engine: await own }),
      ),
    );
    expect(gpu).toMatchObject({
      objective: expect.closeTo(cpu.objective, 7),
      run: { verified: true },
    });
  });

  test.each([false, true])(
    'predicts the marginals and the likeliest state (associative: %s)',
    async (associative) => {
      const rows = associative ? table.map((row) => row.map(Math.abs)) : table;
      const graph = await learnCrf(rows, { covariates, lambda: 0.5, associative });
      const { probabilities, predictions } = await predictCrf(graph, rows);
      rows.forEach((row, i) => {
        const all = fieldAt(graph, row);
        expect(probabilities[i][0][1]).toBeCloseTo(total(all.slice(4)), 10);
        expect(parseInt(predictions[i].join(''), 2)).toBe(all.indexOf(Math.max(...all)));
      });
      expect(graph.edges.length).toBeGreaterThan(0);
      expect(graph.edges.flatMap((edge) => edge.table.flat()).every((own) => own >= 0)).toBe(
        associative,
      );
    },
  );

  test('names what is wrong', async () => {
    await expect(learnCrf(table, {})).rejects.toThrow(/covariates must be/);
    await expect(learnCrf(table, { covariates: ['4'] })).rejects.toThrow(
      /Column "5" has 80 categories/,
    );
    await expect(learnCrf(table, { covariates, associative: true })).rejects.toThrow(
      /0 or more, which "4" is not/,
    );
    const graph = await learnCrf(table, { covariates, lambda: 50 });
    await expect(predictCrf(graph, [[0, 0, 0, 1, null]])).rejects.toThrow(
      /Row 1, column "5": .*got no value/,
    );
    await expect(sampleGraph(graph)).rejects.toThrow(/cannot be drawn from/);
  });
});
