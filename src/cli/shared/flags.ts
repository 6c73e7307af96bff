/** Flags that several commands share, and parsers for their values. Ranges are the library's to check. */
import { InvalidArgumentError, Option, type Command } from 'commander';
import { messageOf } from '../../core/errors.js';
import * as values from '../../core/flag-values.js';
import { BACKENDS, type Backend } from '../../engine/engine.js';
import type { ReadOptions } from '../../io/options.js';

export interface CommonFlags {
  readonly backend?: Backend;
  readonly adapter?: string;
  readonly verify?: boolean;
  readonly threads?: number;
  readonly seed?: number;
  readonly out?: string;
  readonly report?: string;
  readonly json?: boolean;
}

/** Commander then names the flag, and points to the help. */
export function forCommander<Value>(parse: (text: string, earlier?: unknown) => Value) {
  return (text: string, earlier?: unknown): Value => {
    try {
      return parse(text, earlier);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

export const parseNumber = forCommander(values.parseNumber);
export const parseNumbers = forCommander(values.parseNumbers);

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices);
}

/** `outputs` says what `--out` can write. */
export function addCommonFlags(command: Command, outputs: string): Command {
  command
    .optionsGroup('Common options:')
    .addOption(choice('--backend <name>', 'where to run (default: auto)', BACKENDS))
    .option(
      '--adapter <name>',
      'use the WebGPU adapter with this in its name; NAME#2 for the second',
    )
    .option('--verify', 'replay all GPU work on the CPU, and fail on a mismatch')
    .option('--threads <n>', 'the most CPU threads to use (default: one a core)', parseNumber)
    .option('--seed <n>', 'repeat an earlier run (default: a random seed, reported)', parseNumber);
  return addOutputFlags(command, outputs);
}

export function addOutputFlags(command: Command, outputs: string): Command {
  return command
    .option('--out <file>', `write ${outputs}`)
    .option('--report <file>', 'write a page of plots and summary that needs nothing else (.html)')
    .option('--json', 'print one JSON object instead of a summary');
}

export type ReadFlags = Omit<ReadOptions, 'fileName' | 'signal'>;

export function addReadFlags(command: Command): Command {
  return command
    .optionsGroup('Reading files (by default all is found from the content):')
    .option('--format <name>', 'csv, libsvm, matrix-market, npy, png or tiff')
    .option('--delimiter <character>', 'between cells; also "tab" or "space"')
    .option('--decimal <mark>', 'the decimal mark, "." or ","')
    .option('--encoding <name>', 'such as utf-8 or windows-1250')
    .option('--header', 'the first line has column names')
    .option('--no-header', 'the first line is data')
    .option('--skip <n>', 'lines to ignore at the top', parseNumber)
    .option(
      '--missing-values <list>',
      'cells that mean "missing" (default: NA, NaN, …)',
      values.parseList,
    );
}

export function readOptionsOf(flags: ReadFlags): ReadFlags {
  const { format, delimiter, decimal, encoding, header, skip, missingValues } = flags;
  return { format, delimiter, decimal, encoding, header, skip, missingValues };
}
