#!/usr/bin/env node
/** The `isinglass` command. Exit status: 0 done, 2 bad input or usage, 1 anything else. */
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { InputError, IsinglassError, messageOf } from '../core/errors.js';
import { inFlagWords, speakOfFlags } from './shared/flag-words.js';
import { printable } from './shared/output.js';
import { prepareReport } from './shared/report.js';

const regress = async () => (await import('./commands/regress/command.js')).addRegress;

/** A command's flags come from its methods, so only the one that is called is loaded. */
const COMMANDS = new Map<string, () => Promise<(program: Command) => void>>([
  ['simulate', async () => (await import('./commands/simulate.js')).addSimulate],
  ['scan', async () => (await import('./commands/scan.js')).addScan],
  ['regress', regress],
  ['logistic', regress],
  ['predict', async () => (await import('./commands/predict.js')).addPredict],
  ['graph', async () => (await import('./commands/graph/command.js')).addGraph],
  ['sample', async () => (await import('./commands/sample.js')).addSample],
  ['infer', async () => (await import('./commands/infer/command.js')).addInfer],
  ['segment', async () => (await import('./commands/segment.js')).addSegment],
  ['precompute', async () => (await import('./commands/precompute.js')).addPrecompute],
  ['merge', async () => (await import('./commands/merge.js')).addMerge],
  ['bench', async () => (await import('./commands/bench.js')).addBench],
  ['doctor', async () => (await import('./commands/doctor.js')).addDoctor],
]);

function version(): string {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  return /"version": "(.*)"/.exec(manifest)?.[1] ?? 'unknown';
}

function fail(error: unknown): number {
  if (error instanceof CommanderError && error.exitCode === 0) {
    return 0;
  }
  const isUsage = error instanceof CommanderError;
  const message = isUsage ? error.message.replace(/^error: /, '') : inFlagWords(messageOf(error));
  if (!isUsage) {
    process.stderr.write(`error: ${printable(message)}\n`);
  }
  if (process.argv.includes('--json')) {
    const code =
      error instanceof IsinglassError ? error.code : isUsage ? 'invalid-option' : 'failed';
    process.stdout.write(`${JSON.stringify({ error: { code, message } })}\n`);
  }
  return isUsage || error instanceof InputError ? 2 : 1;
}

// A reader such as `head` may close the pipe early, which is not a failure of ours.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') {
    process.stderr.write(`error: cannot write the output: ${error.message}\n`);
    process.exitCode = 1;
  }
});

const program = new Command('isinglass')
  .description('Markov random fields on WebGPU, checked by the CPU.')
  .version(version())
  .showHelpAfterError('Add --help for usage.')
  .hook('preAction', (_, command) => {
    speakOfFlags(command);
    return prepareReport(command);
  })
  .exitOverride();
const called = COMMANDS.get(process.argv[2]);
for (const load of called ? [called] : new Set(COMMANDS.values())) {
  (await load())(program);
}

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = fail(error);
}
