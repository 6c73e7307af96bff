import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isinglass, report, SAMPLE } from '../support/processes.js';

const COMMAND = ['logistic', SAMPLE, '--target', 'diagnosis'];

test('LIBSVM on standard input gives the model of the CSV file', () => {
  const [header, ...rows] = readFileSync(SAMPLE, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const target = header.indexOf('diagnosis');
  const input = rows
    .map((row) => [
      row[target] === 'malignant' ? '+1' : '-1',
      ...row.toSpliced(target, 1).map((value, j) => `${j + 1}:${value}`),
    ])
    .map((cells) => `${cells.join(' ')}\n`)
    .join('');
  const [named, numbered] = [report(COMMAND), report(['logistic', '-'], { input })];
  expect(named).toMatchObject({ converged: true, lambda: 0.1 * named.lambdaMax, warnings: [] });
  expect(numbered.objective).toBeCloseTo(named.objective, 7);
  expect(Object.values(numbered.coefficients)).toEqual(
    Object.values(named.coefficients).map((value) => expect.closeTo(value, 3)),
  );
});

test.each([
  [['logistic', 'nowhere.csv'], /Cannot read nowhere.csv/],
  [['logistic', SAMPLE, '--target', 'nothing'], /"nothing"/],
  [[...COMMAND, '--lambda', '-1'], /lambda must be/],
  [[...COMMAND, '--lambda', '1', '--lambda-ratio', '0.1'], /not both/],
])('%j is refused', (args, message) => {
  expect(isinglass(args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
