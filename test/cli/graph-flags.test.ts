/** The flags and help of `graph` and `sample` follow from the descriptions of their options. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { addGraph } from '../../src/cli/commands/graph/command.js';
import { addSample } from '../../src/cli/commands/sample.js';
import { inFlagWords, speakOfFlags } from '../../src/cli/shared/flag-words.js';
import { flagOf } from '../../src/cli/shared/option-flags.js';
import { GRAPH_METHODS } from '../../src/graphs/methods/catalogue.js';
import { RESAMPLING_OPTIONS } from '../../src/graphs/options.js';
import { SAMPLE_OPTIONS } from '../../src/graphs/sampling/sample.js';
import { isinglass, SAMPLE, scratchFolder } from '../support/processes.js';

async function expectBadValuesNamed(words, options) {
  const checked = Object.entries(options).filter(([, { range }]) =>
    /^(a (whole )?number|one of)/.test(range),
  );
  expect(checked.length).toBeGreaterThan(0);
  for (const flag of checked.map(([name, option]) => flagOf(name, option))) {
    const program = new Command()
      .exitOverride()
      .hook('preAction', (_, command) => speakOfFlags(command));
    [addGraph, addSample].forEach((add) => add(program));
    const error = await program
      .parseAsync([...words, '--backend', 'cpu', `${flag}=-1`], { from: 'user' })
      .catch((thrown) => thrown);
    expect(error.code).toBe('invalid-option');
    expect(inFlagWords(error.message)).toMatch(new RegExp(`^${flag} must be`));
  }
}

test.each(GRAPH_METHODS)('a bad value for $name is refused by its flag', ({ name, options }) =>
  expectBadValuesNamed(['graph', SAMPLE, '--method', name], options),
);

test('so is one for resampling, or for sampling', async () => {
  const edges = join(scratchFolder(), 'edges.csv');
  writeFileSync(edges, 'from,to,weight\na,b,1\n');
  await expectBadValuesNamed(['graph', SAMPLE], RESAMPLING_OPTIONS);
  await expectBadValuesNamed(['sample', edges], SAMPLE_OPTIONS);
});

test("the help lists every method, and a method's help has its options alone", () => {
  const { stdout } = isinglass(['graph', '--method', 'dag-search', '--help']);
  expect(stdout).toMatch(/--restarts[^]*--bootstrap/);
  expect(stdout).not.toMatch(/--lambda|--tolerance|--kappa/);
  expect(GRAPH_METHODS.filter(({ summary }) => !stdout.includes(summary))).toEqual([]);
});

test('the summary says what was proved', () => {
  const input = 'a,b\n1,2\n2,4.5\n3,5\n4,8.5\n5,9\n6,13\n';
  const summaryOf = (method) => isinglass(['graph', '-', '--method', method], { input }).stdout;
  expect(summaryOf('graphical-lasso')).toMatch(/Duality gap .*: converged/);
  expect(summaryOf('gaussian-dag')).toMatch(/local optimum.*a better graph may exist/);
});
