/** All that the command line adds to a model's description: how its file is read. */
import type { Command } from 'commander';
import type { Fields } from '../../../core/checks.js';
import type { Model } from '../../../models/model.js';
import type { ReadFlags } from '../../shared/flags.js';

/** The flags that say where a model's data are, each of some readers. */
export interface DataFlags extends ReadFlags {
  readonly column?: string;
  readonly mask?: string;
  readonly nodes?: string;
  readonly edges?: string;
  readonly categorical?: string[];
}

export interface ModelData {
  readonly data: unknown;
  /** Options of the model that come from files, or that a flag gives in another form. */
  readonly options?: Fields;
  /** What follows the model's title in the first line of the summary. */
  describe(model: Model): string;
}

export interface ModelReader {
  /** What the file is, for the help. */
  readonly file: string;
  addFlags?(command: Command): void;
  /** `options` are the model's, from its flags. */
  read(file: string, flags: DataFlags, warnings: string[], options: Fields): Promise<ModelData>;
}
