import { expect, test } from 'vitest';
import { asStep, finish } from '../../src/math/pauses.js';
import { backtrack, bisect } from '../../src/math/search.js';

test.each([
  [{ halvings: 3 }, { low: 1.25, high: 1.5 }],
  [{ absolute: 0.2 }, { low: 1.375, high: 1.5 }],
  [{ relative: 0.05 }, { low: 1.375, high: 1.4375 }],
])('bisection to %j brackets √2', (precision, bracket) => {
  expect(bisect([0, 2], (x) => x * x < 2, precision)).toEqual(bracket);
});

test('backtracking gives the first length that is accepted, or else the shortest', () => {
  const below = (limit) =>
    finish(
      backtrack(
        asStep((length) => 8 * length),
        (end) => end < limit,
        0.125,
      ),
    );
  expect(below(3)).toEqual({ trial: 2, length: 0.25, isAccepted: true });
  expect(below(0)).toEqual({ trial: 1, length: 0.125, isAccepted: false });
});
