import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { HOSTILE } from '../support/hostile.js';
import { withoutPictures } from '../support/html.js';
import { isinglass, report, scratchFolder } from '../support/processes.js';
import { uniforms } from '../support/random.js';

const QUICK = ['--seed', 1, '--iterations', 200];
const uniform = uniforms(1);
const names = Array.from({ length: 12 }, (_, k) => (k === 0 ? HOSTILE[1] : `0${k}`));
const rows = [...names, ...names, ...names].map((own, row) =>
  [own, Math.floor(5 * uniform()), Math.floor(3 * uniform()), row % 2, 1 + (row % 3)].join(),
);
const input = [`id,home,away,${HOSTILE[0]},size`, ...rows].join('\n');

function withReport(args) {
  const page = join(scratchFolder(), 'fit.html');
  const json = report(['infer', ...args, ...QUICK, '--report', page], { input });
  const html = readFileSync(page, 'utf8');
  expect(withoutPictures(html)).not.toMatch(/<img src=x|NaN|undefined/);
  return { ...json, html };
}

it('com-poisson names its parameters by the columns, and reports its fit', () => {
  const args = [
    'com-poisson',
    '-',
    '--target',
    'home',
    '--covariates',
    HOSTILE[0],
    '--exposure',
    'size',
  ];
  const { parameters, loo, html } = withReport([...args, '--loo']);
  expect(Object.keys(parameters)).toEqual(['intercept', HOSTILE[0], 'nu']);
  expect(loo.pointwise).toHaveLength(36);
  expect(html).toMatch(/Fit: home[^]*Leaving one out: elpd -\d+/);
  const fixed = [
    '--nu',
    1,
    '--no-intercept',
    '--link',
    'mean',
    '--method',
    'truncated',
    '--max-count',
    30,
  ];
  expect(Object.keys(withReport([...args, ...fixed]).parameters)).toEqual([HOSTILE[0]]);
});

it('spatial-com-poisson joins a map, in which a region is alone', () => {
  const [edges, effects] = ['edges.csv', 'effects.csv'].map((own) => join(scratchFolder(), own));
  writeFileSync(
    edges,
    ['from,to', ...names.slice(2).map((own, k) => [own, names[k + 1]])].join('\n'),
  );
  const args = [
    'spatial-com-poisson',
    '-',
    '--edges',
    edges,
    '--target',
    'home',
    '--zero-inflated',
  ];
  const { parameters, latent, warnings, html } = withReport([
    ...args,
    '--method',
    'exchange',
    '--effects',
    effects,
  ]);
  expect(Object.keys(parameters).join(' ')).toBe(
    'intercept nu tau risk.intercept kappa vectors risk.vectors',
  );
  expect(latent.effect.labels).toEqual(names);
  expect(warnings[0]).toMatch(/no neighbours/);
  expect(html).toMatch(/risk.inclusion/);
  expect(readFileSync(effects, 'utf8')).toMatch(/^quantity,label,mean,sd\r?\neffect,"?'=1\+1/);

  writeFileSync(edges, 'from,to\n01,02\n02,99\n');
  const { status, stderr } = isinglass(['infer', ...args], { input });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/Line 3 of the edges names "99"/)]);
});

it('multivariate-com-poisson takes covariates of one target', () => {
  const args = [
    'multivariate-com-poisson',
    '-',
    '--target',
    'home,away',
    '--covariates',
    'home:size',
  ];
  const { parameters, html } = withReport([
    ...args,
    '--method',
    'pseudo-marginal',
    '--ratio',
    'trapezium',
    '--ratio-draws',
    200,
  ]);
  expect(Object.keys(parameters).join(' ')).toBe(
    'home.intercept home.size away.intercept home.nu away.nu delta omega',
  );
  expect(html).toMatch(/Fit: home − away/);
});

it('a fractional count is named by its line', () => {
  const { status, stderr } = isinglass(['infer', 'com-poisson', '-', '--target', 'y'], {
    input: 'y\n1\n2.5\n',
  });
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(/Line 3, column "y": expected a whole number/),
  ]);
});
