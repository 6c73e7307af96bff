/** The flags by which a command turns a file into features and a target. */
import type { Command } from 'commander';
import { show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { featureIndicesOf, featureNamesOf } from '../../table/design.js';
import type { Features, MissingPolicy } from '../../io/index.js';
import { joinColumns } from '../../math/matrix.js';
import { choice, type ReadFlags } from './flags.js';
import { parseList } from '../../core/flag-values.js';

export interface DatasetFlags extends ReadFlags {
  readonly target?: string;
  readonly drop?: string[];
  readonly categorical?: string[];
  readonly missing?: MissingPolicy;
}

export function missingFlag() {
  const description = 'refuse missing values (the default), drop their rows, or put in the mean';
  return choice('--missing <policy>', description, ['error', 'drop', 'mean']);
}

export function addDatasetFlags(command: Command): Command {
  return command
    .optionsGroup('Columns:')
    .option('--target <column>', 'what to predict (default: y, label, class, target, …)')
    .option('--drop <columns>', 'columns to leave out', parseList)
    .option('--categorical <columns>', 'columns of numbers that are categories', parseList)
    .addOption(missingFlag());
}

/** For each feature, the column of the file that it comes from. */
export function columnsOfFeatures({ design }: Features): string[] {
  return design.kind === 'table'
    ? design.terms.flatMap((term) => featureNamesOf(term).map(() => term.name))
    : Array.from(featureIndicesOf(design), String);
}

/** Finds the features that a flag means by a name: one of their own, or that of their column. */
export function featureLookup(data: Features, flag: string): (name: string) => number[] {
  const found = new Map<string, number[]>();
  columnsOfFeatures(data).forEach((column, j) => {
    for (const name of new Set([column, data.featureNames?.[j] ?? column])) {
      found.set(name, [...(found.get(name) ?? []), j]);
    }
  });
  return (name) => {
    const features = found.get(name);
    if (!features) {
      throw new InputError(
        'invalid-option',
        `${flag} names ${show(name)}, which is not a feature.`,
      );
    }
    return features;
  };
}

export function offsetsOf({ extra }: Features, columns: readonly string[] | undefined) {
  return columns && joinColumns(columns.map((name) => extra[name]));
}
