/** Regressions whose cost must follow the size of their data, and nothing else. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { fitLogistic } from '../../src/index.js';
import { logistic } from '../../src/regression/families/logistic.js';
import { engineOn } from '../support/engines.js';
import { runModule } from '../support/processes.js';
import { normalMatrix, uniforms } from '../support/random.js';

test('no fit to 30,000 rows stalls in the search for its intercept', async () => {
  const evaluate = vi.spyOn(logistic, 'evaluate');
  onTestFinished(() => evaluate.mockRestore());
  const [x, engine] = [normalMatrix(30_000, 3, 1), await engineOn('cpu')];
  const counts = [];
  for (let seed = 0; seed < 200; seed++) {
    const uniform = uniforms(seed);
    const shift = 2 * uniform() - 1;
    const y = new Uint8Array(30_000).map((_, i) =>
      Number(uniform() < 1 / (1 + Math.exp(shift - x.data[3 * i]))),
    );
    evaluate.mockClear();
    expect((await fitLogistic(x, y, { engine })).converged).toBe(true);
    counts.push(evaluate.mock.calls.length);
  }
  counts.sort((a, b) => a - b);
  expect(counts[199]).toBeLessThan(5 * counts[100]);
});

test('a far index in a sparse matrix costs no memory', () => {
  const { stdout, stderr } = runModule(`
    import { fitLogistic } from 'isinglass';
    const fitOf = (last) => {
      const x = { shape: [4, last + 1], data: [1, 1, 2, 1, 1], indices: [0, last, 0, 1, 2], indptr: [0, 2, 3, 4, 5] };
      return fitLogistic(x, [1, 0, 1, 0]);
    };
    const [near, far] = [await fitOf(3), await fitOf(59_999_999)];
    console.log(JSON.stringify({ near, far, megabytes: process.resourceUsage().maxRSS / 1024 }));
  `);
  expect(stderr).toBe('');
  const { near, far, megabytes } = JSON.parse(stdout);
  expect(far.coefficients).toEqual({ 2: near.coefficients[2], 60_000_000: near.coefficients[4] });
  expect(Object.values(far.scales)).toEqual(Object.values(near.scales));
  expect(far.warnings).toEqual([
    expect.stringMatching(/^59999996 features.*"4", "5".*59999990 more/),
  ]);
  // One byte for each column would be 60 MB more.
  expect(megabytes).toBeLessThan(150);
});
