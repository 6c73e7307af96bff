/** The docs hang together. Their samples are run by the acceptance suite. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { GRAPH_METHODS } from '../src/graphs/methods/catalogue.js';
import { ESTIMATORS } from '../src/inference/maximum-likelihood/catalogue.js';
import { SAMPLERS } from '../src/inference/samplers/catalogue.js';
import { SOLVERS } from '../src/regression/solvers/catalogue.js';
import { ROOT } from './support/processes.js';

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];

test.each(PAGES.filter((page) => page.endsWith('.md')))(
  'the links of %s lead somewhere',
  (page) => {
    const read = (path) => readFileSync(path, 'utf8').replace(/```[^]*?```/g, '');
    const anchorOf = ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-');
    const broken = [...read(join(ROOT, page)).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].filter(
      ([, file, anchor]) => {
        const path = file ? join(ROOT, dirname(page), file) : join(ROOT, page);
        return (
          !existsSync(path) ||
          (anchor && !Array.from(read(path).matchAll(/^#+ (.*)/gm), anchorOf).includes(anchor))
        );
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  },
);

test('the sources name every method of the graphs, the samplers and the solvers', () => {
  const page = readFileSync(join(ROOT, 'docs/sources.md'), 'utf8');
  const names = [
    ...GRAPH_METHODS.map(({ name }) => name),
    ...[...SAMPLERS, ...ESTIMATORS].map(({ name }) => name),
    ...SOLVERS.map(({ name }) => name),
  ];
  expect(names.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});
