/** A subcommand for a model, from its description and the reader of its kind of data. */
import type { Command } from 'commander';
import { MODELS } from '../../../models/catalogue.js';
import type { ModelKind } from '../../../models/model.js';
import { addOptionFlags, givenAmong } from '../../shared/option-flags.js';
import { MODEL, type SamplerFlags } from '../../shared/sampler-flags.js';
import { countsReader, mappedCountsReader } from './counts.js';
import {
  fieldReader,
  labelsReader,
  networkReader,
  pointsReader,
  type DataFlags,
  type ModelReader,
} from './readers.js';

const READERS: Record<ModelKind['data'], ModelReader> = {
  labels: labelsReader,
  field: fieldReader,
  network: networkReader,
  points: pointsReader,
  counts: countsReader,
  'counts-on-a-map': mappedCountsReader,
};

/** Making every model's flags takes time, so a command line that names one gets only that. */
export function modelsToList(): readonly ModelKind[] {
  const called = MODELS.find(({ name }) => name === process.argv[3]);
  return called ? [called] : MODELS;
}

export function addModelCommand(parent: Command, kind: ModelKind): Command {
  const reader = READERS[kind.data];
  const command = parent
    .command(kind.name)
    .description(kind.summary)
    .argument('<file>', `${reader.file}, or - for standard input`);
  addOptionFlags(command, MODEL, kind.options).optionsGroup('Options:');
  reader.addFlags?.(command);
  return command;
}

/** The files that no output may replace. */
export function inputsOf(file: string, flags: DataFlags & SamplerFlags) {
  return [file, flags.table, flags.mask, flags.nodes, flags.edges];
}

export async function loadModel(kind: ModelKind, file: string, command: Command) {
  const [given, warnings] = [givenAmong(command, [MODEL]), new Array<string>()];
  const read = await READERS[kind.data].read(file, command.opts(), warnings, given);
  const model = kind.build(read.data, { ...given, ...read.options });
  return { model, warnings, description: `${kind.summary.slice(0, -1)}${read.describe(model)}.` };
}
