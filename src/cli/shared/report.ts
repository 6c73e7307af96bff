/** `--report`: a command's result as one page, with the command line that makes it again. */
import { basename } from 'node:path';
import type { Command } from 'commander';
import type { Reported } from '../../engine/run.js';
import type { SummaryBlock, Figure } from '../../view/index.js';
import { prepareOutput, type Output } from './files.js';
import type { CommonFlags } from './flags.js';

export type Plotter = (view: typeof import('../../view/index.js')) => Figure[] | Promise<Figure[]>;

let pending: { output: Output<'.html'>; title: string } | undefined;

/** Checks the file before the command does any work. */
export async function prepareReport(command: Command): Promise<void> {
  const { report } = command.opts<CommonFlags>();
  const output = await prepareOutput(report, ['.html'], command.args, '--report');
  const group = command.parent?.parent ? `${command.parent.name()} ` : '';
  const file = command.args.at(-1);
  const subject = file && file !== '-' ? `: ${basename(file)}` : '';
  pending = output && { output, title: `isinglass ${group}${command.name()}${subject}` };
}

function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export async function writeReport(
  flags: CommonFlags,
  { run, warnings }: Reported,
  summary: () => SummaryBlock[],
  plot?: Plotter,
): Promise<void> {
  if (!pending) {
    return;
  }
  const view = await import('../../view/index.js');
  const seed = run.seed === null || flags.seed !== undefined ? [] : ['--seed', String(run.seed)];
  const command = ['isinglass', ...process.argv.slice(2), ...seed].map(quoted).join(' ');
  const content = {
    title: pending.title,
    summary: summary(),
    figures: await plot?.(view),
    warnings,
    command,
    seed: run.seed,
  };
  await pending.output.write(view.renderReport(content));
}
