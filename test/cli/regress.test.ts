import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { isinglass, report, SAMPLE, scratchFolder } from '../support/processes.js';
import { regressionData } from '../support/regression.js';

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

/** A small study with a text column, as rows of cells. */
const STUDY = [
  ['ill', 'dose', 'âge', 'city', 'weight'],
  ...regressionData('logistic', { features: 3 }).x.map(([a, b, c], i) => [
    a - b / 4 + Math.sin(i) > 0 ? 'yes' : 'no',
    a.toFixed(3),
    b.toFixed(2),
    c > 5 ? 'Oslo' : i % 2 ? 'Rome' : 'Köln',
    String(1 + (i % 3)),
  ]),
];
const textOf = (rows, delimiter = ',', end = '\n') =>
  rows.map((row) => row.join(delimiter) + end).join('');
const mapBody = (change) => STUDY.map((row, i) => (i === 0 ? row : change(row, i)));
const STUDY_FLAGS = ['--target', 'ill', '--row-weights', 'weight', '--lambda-ratio', 0.01];
const modelOf = (input, ...flags) => report(['logistic', '-', ...STUDY_FLAGS, ...flags], { input });

test.each(
  Object.entries({
    'UTF-8 with a mark, CRLF and blank rows': `\ufeff${textOf(STUDY, ',', '\r\n\r\n')}`,
    'UTF-16 with tabs': Buffer.from(`\ufeff${textOf(STUDY, '\t', '\r')}`, 'utf16le'),
    'Windows-1252 with decimal commas': Buffer.from(
      textOf(STUDY, ';').replaceAll('.', ','),
      'latin1',
    ),
    'gzip with a title': gzipSync(`Study of 2021\n\n${textOf(STUDY)}`),
    'R’s row names': textOf(STUDY.map((row, i) => [`"${i || ''}"`, ...row])),
    'labels in any case': textOf(
      mapBody(([y, ...rest], i) => [i % 2 ? y.toUpperCase() : y, ...rest]),
    ),
    'labels of 1 and 2': textOf(mapBody(([y, ...rest]) => [y === 'yes' ? 2 : 1, ...rest])),
  }),
)('%s gives the clean file’s model', (_, input) => {
  const { coefficients, intercept } = modelOf(textOf(STUDY));
  expect(Object.keys(coefficients)).toEqual(['dose', 'âge', 'city=Oslo', 'city=Rome']);
  expect(modelOf(input)).toMatchObject({ coefficients, intercept });
});

test('missing values are refused with their place, or dropped on request', () => {
  const input = `${textOf(STUDY)}yes,NA,1,Oslo,1\n`;
  expect(isinglass(['logistic', '-', ...STUDY_FLAGS], { input })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 122, column "dose"/),
  });
  expect(modelOf(input, '--missing', 'drop').coefficients).toEqual(
    modelOf(textOf(STUDY)).coefficients,
  );
});

test('a cross-validated model is saved, and predicts from reordered columns', () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'study.csv'), textOf(STUDY));
  const flags = [
    '--target',
    'ill',
    '--penalty',
    'group',
    '--penalty-factors',
    'weight=1000',
    '--seed',
    1,
  ];
  const fit = report(['logistic', 'study.csv', ...flags, '--cv', 5, '--out', 'model.json'], {
    cwd,
  });
  expect(fit).toMatchObject({ lambda: fit.cv.lambdaMin, run: { seed: 1 } });
  expect(Object.keys(fit.path[0])).toEqual(
    expect.arrayContaining([
      'lambda',
      'lambdaMax',
      'objective',
      'gap',
      'converged',
      'intercept',
      'coefficients',
    ]),
  );
  expect(
    fit.path.every(
      ({ coefficients }) => 'city=Oslo' in coefficients === 'city=Rome' in coefficients,
    ),
  ).toBe(true);

  const input = 'city;âge;dose\nOslo;1;0,5\n';
  const { probabilities } = report(['predict', 'model.json', '-', '--out', 'p.csv'], {
    cwd,
    input,
  });
  const { dose, âge, 'city=Oslo': oslo = 0 } = fit.coefficients;
  expect(probabilities).toEqual([
    expect.closeTo(1 / (1 + Math.exp(-fit.intercept - dose / 2 - âge - oslo)), 12),
  ]);
  expect(readFileSync(join(cwd, 'p.csv'), 'utf8')).toMatch(
    /^line,prediction,probability of yes\n2,(yes|no),0\.\d+\n$/,
  );
  expect(
    isinglass(['predict', 'model.json', '-'], { cwd, input: 'city,âge\nOslo,1\n' }),
  ).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no column "dose"/),
  });
});

test('regress serves the other families, and writes its path as text', () => {
  const cwd = scratchFolder();
  const input = textOf(STUDY).replace('dose', '=cmd()');
  const regress = (...flags) => isinglass(['regress', '-', ...flags], { cwd, input });
  expect(regress('--target', 'âge', '--path', '--out', 'path.csv').stdout).toMatch(
    /gaussian model of âge[^]*chosen[^]*converged/,
  );
  expect(readFileSync(join(cwd, 'path.csv'), 'utf8')).toMatch(/^lambda,.*,'=cmd\(\)/);
  expect(regress('--family', 'multinomial', '--target', 'city', '--refit').stdout).toMatch(
    /Köln +Oslo +Rome +refit Köln/,
  );
  expect(regress('--family', 'poisson', '--target', 'weight', '--offset', '=cmd()').status).toBe(0);
  expect(regress('--target', 'ill').stderr).toMatch(
    /line 2, column "ill": expected a finite number/,
  );
  expect(regress('--family', 'poisson', '--target', 'âge').stderr).toMatch(
    /line \d+, column "âge": expected a count/,
  );
});

test('the columns of a sparse file can be grouped and weighted by number', () => {
  const input = '1 1:1 2:2\n0 1:-1 3:1\n1 2:1 3:2\n0 1:1 2:-2\n';
  const flags = ['--group', '1,2', '--penalty-factors', '3=1000'];
  expect(Object.keys(report(['logistic', '-', ...flags], { input }).coefficients)).toEqual([
    '1',
    '2',
  ]);
});

test('a list of λ overrides --lambda-ratio, with a warning', () => {
  const { path, warnings } = report([...COMMAND, '--lambda', '0.1,0.05', '--lambda-ratio', '0.5']);
  expect(path.map(({ lambda }) => lambda)).toEqual([0.1, 0.05]);
  expect(warnings).toContain('--lambda-ratio is ignored beside --lambda.');
});
