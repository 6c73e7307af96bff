import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { randomNetwork } from '../support/graphs.js';
import { HOSTILE } from '../support/hostile.js';
import { withoutPictures } from '../support/html.js';
import { isinglass, report, scratchFolder } from '../support/processes.js';
import { normalMatrix, toRows, uniforms } from '../support/random.js';

const QUICK = ['--seed', 1, '--backend', 'cpu'];

describe('isinglass infer ergm', () => {
  const { nodes, edges } = randomNetwork(20, 0.2, 1);
  const input = ['from,to', ...edges].join('\n');

  it('fits terms of a node table, and reports the fit with names that stay text', () => {
    const [table, page] = ['nodes.csv', 'fit.html'].map((own) => join(scratchFolder(), own));
    writeFileSync(
      table,
      ['id,team', ...nodes.map((own) => [own, own % 2 ? 'a' : HOSTILE[0]])].join('\n'),
    );
    const terms = 'edges + nodematch("team", diff=TRUE) + gwesp(0.25, fixed=TRUE)';
    const args = ['infer', 'ergm', '-', '--nodes', table, '--terms', terms, '--iterations', 200];
    const { parameters, sampler } = report([...args, ...QUICK, '--report', page], { input });
    expect(Object.keys(parameters)).toEqual([
      'edges',
      `nodematch.team.${HOSTILE[0]}`,
      'nodematch.team.a',
      'gwesp.fixed.0.25',
    ]);
    expect(sampler.method).toBe('dmh');
    const html = readFileSync(page, 'utf8');
    expect(html).toMatch(/Fit: degree[^]*Fit: edgewise shared partners[^]*Fit: geodesic distance/);
    expect(withoutPictures(html)).not.toMatch(/<img src=x|NaN|undefined/);
  });

  it.each(['mcmle', 'samcmc'])('gives an estimate by %s', (method) => {
    const args = [
      'infer',
      'ergm',
      '-',
      '--terms',
      'edges',
      '--method',
      method,
      '--draws',
      2000,
      ...QUICK,
    ];
    const { estimate, parameters, converged } = report(args, { input });
    expect(converged).toBe(true);
    const exact = Math.log(edges.length / (190 - edges.length));
    expect(Math.abs(estimate.edges - exact)).toBeLessThan(4 * parameters.edges.mcse);
    expect(isinglass(args, { input }).stdout).toMatch(/edges +-1\.\d+ .*\nMaximum likelihood/);
  });

  it('moves particles, and diagnoses them', () => {
    const args = [
      'infer',
      'ergm',
      '-',
      '--terms',
      'edges',
      '--method',
      'svgd',
      '--particles',
      60,
      '--diagnose',
    ];
    const { stdout } = isinglass([...args, ...QUICK], { input });
    expect(stdout).toMatch(/60 particles after 300 iterations.\nDiagnostics on 60 draws: passed/);
  });

  it.each([
    [[], /required option '--terms/],
    [['--terms', 'nodecov(age)'], /no attribute "age". Give a table of nodes/],
    [
      ['--terms', 'edges', '--method', 'mcmle', '--prior', 'edges=normal(0,1)'],
      /does not take --prior/,
    ],
    [['--terms', 'edges', '--method', 'mcmle', '--diagnose'], /no option --diagnose/],
    [['--terms', 'edges', '--method', 'pfab'], /needs a Potts lattice/],
  ])('refuses %j', (args, message) => {
    const { status, stderr } = isinglass(['infer', 'ergm', '-', ...args], { input });
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

it.each([
  [
    'strauss',
    ['--radius', 0.1, '--method', 'auxiliary-variable', '--density', 'pomm', '--cells', 20],
    ['beta', 'gamma'],
  ],
  ['soft-core', [], ['theta']],
  ['attraction-repulsion', ['--hard-core', 0.001], ['intensity', 'peak', 'distance', 'descent']],
])('isinglass infer %s reads points', (model, args, names) => {
  const uniform = uniforms(1);
  const input = ['x,y', ...Array.from({ length: 12 }, () => [uniform(), uniform() - 1])].join('\n');
  const all = ['infer', model, '-', '--window', '0,1,-1,0', '--iterations', 40, ...QUICK, ...args];
  expect(Object.keys(report(all, { input }).parameters)).toEqual(names);
});

it('isinglass infer autonormal is exact, and reports a diagnosis', () => {
  const input = toRows(normalMatrix(12, 14, 1, 2)).join('\n');
  const { parameters, sampler, diagnosis } = report(
    ['infer', 'autonormal', '-', '--diagnose', ...QUICK],
    { input },
  );
  expect(sampler).toMatchObject({ method: 'exact-likelihood', exact: true });
  expect(Math.abs(parameters.variance.mean - 4)).toBeLessThan(3 * parameters.variance.sd);
  expect(diagnosis.points).toBeGreaterThan(200);
  expect(diagnosis.curvature.threshold).toBeGreaterThan(23.2);
  expect(diagnosis.passed).toBe(diagnosis.curvature.passed && diagnosis.stein.passed);
});
