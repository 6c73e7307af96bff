#!/usr/bin/env node
/** The `isinglass` command. Exit status: 0 done, 2 bad input or usage, 1 anything else. */
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { InputError, IsinglassError, messageOf } from '../core/errors.js';
import { addBench } from './commands/bench.js';
import { addDoctor } from './commands/doctor.js';
import { addGraph } from './commands/graph/command.js';
import { addInfer } from './commands/infer/command.js';
import { addMerge } from './commands/merge.js';
import { printable } from './shared/output.js';
import { addPrecompute } from './commands/precompute.js';
import { addPredict } from './commands/predict.js';
import { addRegress } from './commands/regress/command.js';
import { prepareReport } from './shared/report.js';
import { addSample } from './commands/sample.js';
import { addScan } from './commands/scan.js';
import { addSegment } from './commands/segment.js';
import { addSimulate } from './commands/simulate.js';

function version(): string {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  return /"version": "(.*)"/.exec(manifest)?.[1] ?? 'unknown';
}

function fail(error: unknown): number {
  if (error instanceof CommanderError && error.exitCode === 0) {
    return 0;
  }
  const isUsage = error instanceof CommanderError;
  const message = messageOf(error).replace(/^error: /, '');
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
  .hook('preAction', (_, command) => prepareReport(command))
  .exitOverride();
addSimulate(program);
addScan(program);
addRegress(program);
addPredict(program);
addGraph(program);
addSample(program);
addInfer(program);
addSegment(program);
addPrecompute(program);
addMerge(program);
addBench(program);
addDoctor(program);

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = fail(error);
}
