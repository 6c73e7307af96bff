import { expect, test } from 'vitest';
import { growWorkingSet } from '../../src/optimise/working-set.js';

/** Lets in two at a time. Returns each round's entries, and whether others had to wait. */
async function roundsOf(entries, outcomeOf = () => ({})) {
  let waiting = entries.map((entry) => ({ entry }));
  const rounds = [];
  await growWorkingSet(
    waiting,
    () => 2,
    async (entering, isCrowded) => {
      rounds.push([entering.map(({ entry }) => entry), isCrowded]);
      waiting = waiting.filter((candidate) => !entering.includes(candidate));
      return { waiting, ...outcomeOf(rounds.length) };
    },
  );
  return rounds;
}

test('the largest entries come in first, until none are waiting', async () => {
  expect(await roundsOf([3, 1, 4, 2, 5, 9])).toEqual([
    [[9, 5], true],
    [[4, 3], true],
    [[2, 1], false],
  ]);
});

test('there is always one round, another after a rough one, and none after the iterations are spent', async () => {
  expect(await roundsOf([])).toHaveLength(1);
  expect(await roundsOf([], (round) => ({ isRough: round === 1 }))).toHaveLength(2);
  expect(await roundsOf([1, 2, 3], () => ({ isSpent: true, isRough: true }))).toHaveLength(1);
});
