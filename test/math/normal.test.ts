import { expect, test } from 'vitest';
import { logNormalCdf, millsRatio, normalCdf } from '../../src/math/normal.js';
import { RandomStream } from '../../src/math/random.js';
import { range } from '../../src/math/vector.js';
import { hazard } from '../support/regression.js';

test('the normal distribution has its tabulated values', () => {
  expect(normalCdf(0)).toBeCloseTo(0.5, 15);
  expect(normalCdf(1.959963984540054)).toBeCloseTo(0.975, 15);
  expect(normalCdf(-5) / 2.866515718791939e-7).toBeCloseTo(1, 13);
  expect(logNormalCdf(-40)).toBeCloseTo(-804.6084420137538, 10);
  expect(logNormalCdf(10) / -7.619853024160527e-24).toBeCloseTo(1, 13);
});

test.each([0.03, 0.7, 2.2, 7.99, 8, 30])('Mills’s ratio at %d is its integral', (x) => {
  expect(millsRatio(x) * hazard(-x)).toBeCloseTo(1, 9);
});

test('a shuffle gives every order equally often', () => {
  const random = new RandomStream(1);
  const counts = new Map();
  for (let i = 0; i < 24_000; i++) {
    const order = random.shuffle(range(4)).join();
    counts.set(order, (counts.get(order) ?? 0) + 1);
  }
  expect(counts.size).toBe(24);
  // The 99.9% point of chi-square with 23 degrees of freedom.
  expect([...counts.values()].reduce((all, n) => all + (n - 1000) ** 2 / 1000, 0)).toBeLessThan(
    49.7,
  );
});
