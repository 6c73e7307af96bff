/** Both samplers against answers that are known exactly. */
import { describe, expect, test } from 'vitest';
import { simulatePotts } from '../../src/index.js';
import { BACKENDS, engineOn } from '../support/engines.js';
import { average, exactMoments, meanWithError } from '../support/enumeration.js';
import { expectExactMoments, STANDARD_ERRORS } from '../support/sampler-check.js';

const METHODS = ['gibbs', 'swendsen-wang'];

const periodic = { boundary: 'periodic' };
const siteField = (length) =>
  Array.from({ length }, (_, i) => (i === 4 ? -Infinity : 0.4 * Math.sin(i * i)));

const MODELS = {
  '3 × 3, free': { shape: [3, 3], q: 3, beta: 1 },
  '3 × 3, periodic': { shape: [3, 3], q: 3, beta: 0.8, ...periodic },
  '3 × 5, periodic': { shape: [3, 5], q: 2, beta: 0.7, ...periodic },
  '4 × 3, periodic, q = 5': { shape: [4, 3], q: 5, beta: 1, ...periodic },
  '4 × 4, periodic, label field': {
    shape: [4, 4],
    q: 2,
    beta: 0.6,
    labelField: [0.1, 0],
    ...periodic,
  },
  '2 × 5, periodic': { shape: [2, 5], q: 3, beta: 0.9, ...periodic },
  '3 × 3, periodic, q = 20': { shape: [3, 3], q: 20, beta: 1.3, ...periodic },
  '3 × 4, 8 neighbours': { shape: [3, 4], q: 3, beta: 0.55, neighbours: 8 },
  '3 × 5, 8 neighbours, periodic': { shape: [3, 5], q: 2, beta: 0.3, neighbours: 8, ...periodic },
  '2 × 2 × 3': { shape: [2, 2, 3], q: 3, beta: 0.9 },
  '3 × 2 × 3, periodic': { shape: [3, 2, 3], q: 2, beta: 0.5, ...periodic },
  'a mask': { shape: [3, 4], q: 3, beta: 1, mask: [1, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1, 1] },
  'both fields': {
    shape: [3, 3],
    q: 3,
    beta: 0.9,
    labelField: [0.2, 0, -0.3],
    siteField: siteField(27),
  },
  'negative β': { shape: [3, 3], q: 3, beta: -0.9, ...periodic },
  'negative β, q = 2': { shape: [3, 5], q: 2, beta: -0.7, ...periodic },
};

test('the oracle gives the published moments of a 3 × 3 lattice', () => {
  const { matches, squares } = exactMoments(MODELS['3 × 3, free']);
  expect(matches).toBeCloseTo(7.591332, 6);
  expect(squares - matches ** 2).toBeCloseTo(4.996005, 6);
});

describe.each(METHODS)('%s matches enumeration', (method) => {
  const models = Object.entries(MODELS).filter(([, { beta }]) => beta > 0 || method === 'gibbs');

  test.each(models)('%s', (_, model) => expectExactMoments(model, method));
});

/** Onsager's mean of S per site of the infinite two-state lattice. */
function onsagerMatches(beta) {
  const modulus = (2 * Math.sinh(beta)) / Math.cosh(beta) ** 2;
  let [a, b] = [1, Math.sqrt(1 - modulus ** 2)];
  for (let i = 0; i < 20; i++) {
    [a, b] = [(a + b) / 2, Math.sqrt(a * b)];
  }
  // The complete elliptic integral is π / (2a).
  return 1 + (1 + (2 * Math.tanh(beta) ** 2 - 1) / a) / (2 * Math.tanh(beta));
}

describe.each(BACKENDS)('on %s', (backend) => {
  test.each(METHODS)(
    '%s gives Onsager’s energy and specific heat, and Yang’s magnetisation',
    async (method) => {
      const { beta, observables } = await simulatePotts({
        ...{ shape: [192, 192], beta: [0.7, 1.05], start: 'uniform', ...periodic },
        ...{ sweeps: 400, method, seed: 2, engine: await engineOn(backend) },
      });
      const distance = ({ value, standardError }, exact) => Math.abs(value - exact) / standardError;
      observables.forEach(({ energy, specificHeat }, chain) => {
        const at = beta[chain];
        const slope = (onsagerMatches(at + 1e-5) - onsagerMatches(at - 1e-5)) / 2e-5;
        expect(distance(energy, -onsagerMatches(at))).toBeLessThan(STANDARD_ERRORS);
        expect(distance(energy, -onsagerMatches(1.02 * at))).toBeGreaterThan(STANDARD_ERRORS);
        expect(distance(specificHeat, at ** 2 * slope)).toBeLessThan(STANDARD_ERRORS);
      });
      const [hot, cold] = observables;
      expect(distance(cold.orderParameter, (1 - Math.sinh(beta[1]) ** -4) ** (1 / 8))).toBeLessThan(
        STANDARD_ERRORS,
      );
      expect(cold.binderCumulant.value).toBeCloseTo(2 / 3, 3);
      expect(distance(hot.binderCumulant, 0)).toBeLessThan(STANDARD_ERRORS);
    },
  );
});

test('reported errors match the spread between independent chains', async () => {
  const model = { shape: [8, 8], q: 3, beta: 0.9, chains: 256, sweeps: 4000, seed: 3, ...periodic };
  const { observables } = await simulatePotts({ ...model, engine: await engineOn('llvmpipe') });
  for (const name of Object.keys(observables[0])) {
    const spread = 16 * meanWithError(observables.map((own) => own[name].value)).error;
    const reported = Math.sqrt(average(observables.map((own) => own[name].standardError ** 2)));
    // The spread of 256 values is itself uncertain by 4.4%.
    expect(Math.abs(reported / spread - 1), name).toBeLessThan(STANDARD_ERRORS * 0.044);
  }
  expect(average(observables.map(({ energy }) => energy.autocorrelationTime))).toBeGreaterThan(4);
});

test('a field far stronger than f32 could weigh is balanced by a coupling as strong', async () => {
  // The left site is held at 0. For the right one, β = 500 and the field leave odds of e : 1 : 0.
  const held = [0, -Infinity, -Infinity];
  const { counts } = await simulatePotts({
    ...{ shape: [1, 2], q: 3, beta: 500, siteField: [[held, [-499, 0, -40]]], chains: 4000 },
    ...{ sweeps: 1, seed: 4, engine: await engineOn('llvmpipe', { verify: true }) },
  });
  const { mean, error } = meanWithError(counts.map((chain) => chain[1]));
  expect(Math.abs(mean - 1 / (1 + Math.E))).toBeLessThan(STANDARD_ERRORS * error);
  expect(counts.every((chain) => chain[2] === 0)).toBe(true);
});
