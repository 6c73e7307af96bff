import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseHTML } from 'linkedom';
import { describe, expect, it } from 'vitest';
import { fitPath, fitRegression, infer, learnElasso, simulatePotts } from '../../src/index.js';
import {
  plotGraph,
  plotPosterior,
  plotRegression,
  plotSimulation,
  renderFigures,
} from '../../src/view/index.js';
import { HOSTILE, hostileTable } from '../support/hostile.js';
import { withoutPictures } from '../support/html.js';
import { precisionModel } from '../support/posteriors.js';
import { isinglass, report, scratchFolder } from '../support/processes.js';

/** Runs a command, checks that its report holds only what we put there, and returns it. */
function reportOf(args, folder = scratchFolder()) {
  const file = join(folder, 'report.html');
  const json = report([...args, '--report', file]);
  const html = readFileSync(file, 'utf8');
  const { document } = parseHTML(html);
  expect(withoutPictures(html)).not.toMatch(
    /<img src=x|<script|NaN|undefined|(src|href)="(?!data:)/,
  );
  expect(document.querySelectorAll('[onerror]').length).toBe(0);
  const texts = (selector) =>
    [...document.querySelectorAll(selector)].map((element) => element.textContent);
  return { json, texts };
}

describe('--report', () => {
  it('has plots, the warnings, and a command that gives the same result', () => {
    const { json, texts } = reportOf([
      'simulate',
      '--shape',
      '12x12',
      '--beta',
      '0.5,1',
      '--sweeps',
      20,
    ]);
    expect(texts('h3')).toEqual(
      expect.arrayContaining(['Final labels at β = 0.5', 'Binder cumulant']),
    );
    expect(texts('.warnings li')).toEqual(json.warnings);
    expect(report(texts('pre')[0].split(' ').slice(1)).checksum).toBe(json.checksum);
  });

  it('keeps names as text, as do the other files', () => {
    const folder = scratchFolder();
    const path = (name) => join(folder, name);
    const data = path(`${HOSTILE[0]}.csv`);
    writeFileSync(data, hostileTable());
    const commands = [
      ['logistic', data, '--cv', 3, '--out', path('model.json')],
      ['regress', data, '--family', 'multinomial', '--path', '--out', path('path.csv')],
      ['graph', data, '--out', path('graph.json')],
      ['sample', path('graph.json'), '--draws', 50, '--out', path('draws.csv')],
    ];
    for (const args of commands) {
      const { texts } = reportOf(args, folder);
      expect(texts('td')).toEqual(expect.arrayContaining(HOSTILE));
      expect(texts('svg text').join()).toMatch(/=1\+1/);
    }
    expect(
      reportOf(
        ['predict', path('model.json'), data, '--out', path('predictions.csv')],
        folder,
      ).texts('td'),
    ).toContain('=2+2');
    for (const name of ['edges.csv', 'graph.graphml', 'graph.dot']) {
      report(['graph', data, '--out', path(name)]);
    }
    for (const name of ['path.csv', 'draws.csv', 'predictions.csv', 'edges.csv']) {
      expect(readFileSync(path(name), 'utf8'), name).toMatch(/'=/);
      expect(readFileSync(path(name), 'utf8'), name).not.toMatch(/(^|,)"?=/m);
    }
    expect(readFileSync(path('graph.graphml'), 'utf8')).not.toContain('<img');
    expect(readFileSync(path('graph.dot'), 'utf8')).toContain(`"${HOSTILE[0]}"`);
  });

  it.each([
    [
      ['segment', 'examples/data/phantom.png', '--classes', 2, '--beta', 1, '--iterations', 20],
      'Uncertainty',
    ],
    [
      [
        'infer',
        'potts',
        'test/fixtures/images/colour-palette.png',
        '--method',
        'pseudo-likelihood',
        '--iterations',
        40,
      ],
      'beta',
    ],
    [['bench', '--sizes', '16,32', '--seconds', 0.001, '--backend', 'cpu'], 'gibbs, q = 2'],
    [['doctor', '--adapter', 'llvmpipe'], 'Summary'],
  ])('works for %j', (args, heading) => {
    expect(reportOf(args).texts('h2, h3')).toContain(heading);
  });

  it('is refused before any work if it cannot be written', () => {
    expect(isinglass(['simulate', '--sweeps', 1e9, '--report', 'report.pdf'])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/--report must be/),
    });
  });
});

it('plots results with nothing in them', async () => {
  const x = [
    [0, 1],
    [1, 0],
    [0, 0],
    [1, 1],
  ];
  const figures = [
    ...plotRegression(await fitRegression(x, [1, 2, 3, 5], { lambdaRatio: 2 })),
    ...plotRegression(await fitPath(x, [1, 2, 3, 5], { lambdas: [50, 40, 0] })),
    ...plotGraph(await learnElasso(x)),
    ...plotPosterior(
      await infer(precisionModel(), { iterations: 20, proposalSd: [1e9], start: [1] }),
    ),
    ...(await plotSimulation(
      await simulatePotts({ shape: [2, 2, 2], beta: [50, 60], start: 'uniform', sweeps: 1 }),
    )),
  ];
  expect(figures.length).toBeGreaterThan(12);
  expect(withoutPictures(renderFigures(figures))).not.toMatch(/NaN|undefined|Infinity/);
});
