import { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { inFlagWords, speakOfFlags } from '../../src/cli/shared/flag-words.js';
import { addCatalogueFlags, givenAmong } from '../../src/cli/shared/option-flags.js';
import * as option from '../../src/core/options.js';

const maxIterations = option.integer({ min: 1, default: 100, help: 'For each fit.' });
const ENTRIES = [
  {
    name: 'first',
    options: {
      maxIterations,
      form: option.choice([1, 2], { default: 1, help: 'Which.' }),
      intercept: option.boolean({ default: true, help: 'Fit an intercept.' }),
      sweeps: option.integer({ min: 1, help: 'For a draw.', byDefault: "the model's" }),
    },
  },
  {
    name: 'second',
    options: {
      maxIterations,
      sweeps: option.choice(['perfect'], { help: 'Exact draws.' }),
      folds: option.integer({ min: 2, help: 'Folds.', flag: { name: 'cv' } }),
      table: option.deferred({ range: 'a table', help: 'A table.' }),
    },
  },
];

function commandOf(words, chosen) {
  const command = new Command('try').exitOverride().configureOutput({ writeErr: () => undefined });
  return addCatalogueFlags(command, 'Method:', ENTRIES, chosen).parse(words, { from: 'user' });
}

describe('described options', () => {
  it('are checked, and get their defaults', () => {
    const { options } = ENTRIES[0];
    expect(option.readOptions(options, { form: 2, intercept: null })).toEqual({
      maxIterations: 100,
      form: 2,
      intercept: true,
    });
    expect(() => option.readOptions(options, { maxIterations: 0.5 })).toThrow(
      'maxIterations must be a whole number of at least 1; got 0.5.',
    );
  });

  it.each([
    ['', {}],
    ['--form 2 --no-intercept --sweeps 3', { form: 2, intercept: false, sweeps: 3 }],
    [
      '--sweeps perfect --cv 5 --max-iterations 7',
      { sweeps: 'perfect', folds: 5, maxIterations: 7 },
    ],
  ])('come from the flags %j', (line, given) => {
    expect(givenAmong(commandOf(line.match(/\S+/g) ?? []), ['Method:'])).toEqual(given);
  });

  it('are listed with their owners, or for one entry alone', () => {
    const helpOf = (chosen) => commandOf([], chosen).helpInformation().replace(/\s+/g, ' ');
    expect(helpOf()).toContain('--max-iterations <n> For each fit. Default: 100.');
    expect(helpOf()).toContain('--form <name> first: Which. One of 1, 2. Default: 1.');
    expect(helpOf('second')).toContain('--cv <n> Folds.');
    expect(helpOf('second')).not.toMatch(/--form|intercept|--table|For a draw/);
  });
});

it.each([
  ['folds must be at least 2.', '--cv must be at least 2.'],
  ['Raise maxIterations or sweeps.', 'Raise --max-iterations or --sweeps.'],
  ['Give form, sweeps or folds, not all.', 'Give --form, --sweeps or --cv, not all.'],
  ['Two folds have "maxIterations" sweeps.', 'Two folds have "maxIterations" sweeps.'],
  ['form.csv: see data/maxIterations.csv.', 'form.csv: see data/maxIterations.csv.'],
  [
    'It has no option "form". Its options are: sweeps, engine, folds.',
    'It has no option --form. Its options are: --sweeps, --cv.',
  ],
])('the command line words %j with flags', (message, worded) => {
  speakOfFlags(commandOf([]));
  expect(inFlagWords(message)).toBe(worded);
});
