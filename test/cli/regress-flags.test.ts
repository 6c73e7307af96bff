/** A bad value of any flag of `regress` is refused by the name of that flag. */
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { addRegress } from '../../src/cli/commands/regress/command.js';
import { inFlagWords, speakOfFlags } from '../../src/cli/shared/flag-words.js';
import { SAMPLE } from '../support/processes.js';

function newProgram() {
  const program = new Command()
    .exitOverride()
    .hook('preAction', (_, command) => speakOfFlags(command));
  addRegress(program);
  return program;
}

const NEEDED = { '--concavity': ['--penalty', 'scad'], '--measure': ['--cv', '3'] };
const flags = newProgram()
  .commands.at(-1)
  .options.filter(
    ({ required, helpGroupHeading }) => required && helpGroupHeading.startsWith('The '),
  );

test('the flags include those of the entries', () => {
  expect(flags.map(({ long }) => long)).toEqual(
    expect.arrayContaining(['--positive', '--alpha', '--tolerance', '--cv']),
  );
});

test.each(flags.map(({ long }) => long).filter((flag) => flag !== '--fold-column'))(
  '%s is named',
  async (flag) => {
    const bad = flag === '--penalty-factors' ? 'nothing=1' : '-1';
    const words = [
      'regress',
      SAMPLE,
      '--target',
      'diagnosis',
      '--family',
      'binomial',
      '--backend',
      'cpu',
    ];
    const error = await newProgram()
      .parseAsync([...words, ...(NEEDED[flag] ?? []), `${flag}=${bad}`], { from: 'user' })
      .catch((thrown) => thrown);
    expect(error.code).toMatch(/^invalid-/);
    expect(inFlagWords(error.message)).toMatch(new RegExp(`^${flag}[ []`));
  },
);
