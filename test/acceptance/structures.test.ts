/** Higher-order and directed graphs whose structure is known. */
import { expect, test } from 'vitest';
import { learnLogLinear } from '../../src/index.js';
import { report } from '../support/processes.js';
import * as recipes from '../support/structures.js';

const { hammingDistance, overSeeds } = recipes;

test('terms of three and four nodes are found in the population, and no false one of four or more in a sample', async () => {
  const isTrue = ({ nodes }) => nodes.every((own) => own > 6) || nodes.join() === '4,5,6';
  await overSeeds(3, async (seed) => {
    const { states, counts, probabilities } = recipes.logLinearCase(50000, seed);
    const population = await learnLogLinear(states, { counts: probabilities, lambda: 1e-5 });
    const sample = await learnLogLinear(states, { counts });
    expect(population.terms.filter(isTrue)).toHaveLength(6);
    expect(
      [...population.terms, ...sample.terms.filter(({ nodes }) => nodes.length > 3)].filter(
        (own) => !isTrue(own),
      ),
    ).toEqual([]);
  });
});

test('the hub is recovered from the command line', () => {
  const { rows, truth } = recipes.equalVarianceCase('hub', 100, 1000, 6);
  const input = rows.map((row) => row.join()).join('\n');
  expect(
    hammingDistance(report(['graph', '-', '--method', 'gaussian-dag'], { input }), truth),
  ).toBe(0);
});
