/** The flags that choose and tune a method of inference, and the files that they ask for. */
import { InvalidArgumentError, type Command } from 'commander';
import type { Options } from '../../core/options.js';
import { methodsFor, optionsOf, type Method, type Offer } from '../../inference/needs.js';
import type { InferOptions } from '../../inference/options.js';
import type { Posterior } from '../../inference/posterior.js';
import type { Prior } from '../../models/prior.js';
import { openInput, prepareOutput } from './files.js';
import { aliasFlags } from './flag-words.js';
import { parseNumbers } from './flags.js';
import { prepareCheckpoint, type LongRunFlags } from './long-run.js';
import {
  addCatalogueFlags,
  addOptionFlags,
  givenAmong,
  listEntries,
  peekAt,
} from './option-flags.js';

export interface SamplerFlags extends LongRunFlags {
  readonly method?: string;
  readonly prior?: Record<string, Prior>;
  readonly table?: string;
  readonly saveTable?: string;
  readonly saveDraws?: string;
  readonly effects?: string;
  readonly loo?: boolean;
}

/** Flags in these groups go to the library as they are. */
export const SAMPLER = 'The method:';
export const MODEL = 'The model:';

function parsePrior(text: string, earlier: Record<string, Prior> = {}): Record<string, Prior> {
  const pattern = /^\s*(.+?)\s*[=~]\s*([a-z-]+)\s*\((.*)\)\s*$/;
  const [, name, type, values] = pattern.exec(text) ?? ['', '', '', '0'];
  const [a, b, ...bounds] = parseNumbers(values);
  const cut = bounds.length === 2 ? { lower: bounds[0], upper: bounds[1] } : {};
  const priors = new Map<string, Prior>([
    ['uniform', { type: 'uniform', lower: a, upper: b }],
    ['log-uniform', { type: 'log-uniform', lower: a, upper: b }],
    ['normal', { type: 'normal', mean: a, sd: b, ...cut }],
    ['gamma', { type: 'gamma', shape: a, rate: b, ...cut }],
  ]);
  const prior = priors.get(type);
  if (!prior || bounds.length !== (type.endsWith('uniform') ? 0 : Object.keys(cut).length)) {
    throw new InvalidArgumentError(
      'Expected NAME=uniform(lower,upper), log-uniform(lower,upper), normal(mean,sd) or gamma(shape,rate). The last two may have lower,upper as well.',
    );
  }
  return { ...earlier, [name]: prior };
}

export function addPriorFlag(command: Command): Command {
  return command
    .optionsGroup('Options:')
    .option(
      '--prior <name=prior>',
      "such as 'beta=uniform(0,2)' or 'beta=normal(1,0.5)'; may be repeated",
      parsePrior,
    );
}

/** Unless `isShown`, the flags that `add` adds are accepted but not listed. The library then says why they do not apply. */
export function listedIf(isShown: boolean, command: Command, add: () => unknown): void {
  const before = command.options.length;
  add();
  command.options.slice(before).forEach((flag) => flag.hideHelp(flag.hidden || !isShown));
}

interface MethodFlags {
  readonly model: Offer;
  readonly catalogue: readonly Method[];
  readonly byDefault: string;
  /** The options of the call itself, under the chosen method if there is one. */
  sharedBy?(method?: Method): Options;
}

/** Lists only the methods that the model takes, or the one that `--method` names, and returns those. */
export function addMethodFlags(command: Command, flags: MethodFlags): Method[] {
  const { model, catalogue, byDefault } = flags;
  const usable = methodsFor(model, catalogue);
  const chosen = usable.find(({ name }) => name === peekAt('--method'));
  const shown = (chosen ? [chosen] : usable).map((method) => ({
    ...method,
    options: optionsOf(method, model),
  }));
  const shared = Object.entries(flags.sharedBy?.(chosen) ?? {}).filter(
    ([name]) => !shown.every(({ options }) => name in options),
  );
  command
    .optionsGroup(SAMPLER)
    .option('--method <name>', `One of the methods below. Default: ${byDefault}.`)
    .addHelpText('after', listEntries('Methods:', shown));
  addOptionFlags(command, SAMPLER, Object.fromEntries(shared));
  addCatalogueFlags(command, SAMPLER, shown);
  listedIf(false, command, () => addCatalogueFlags(command, SAMPLER, catalogue));
  return shown;
}

export function hasPosterior(methods: readonly Method[]): boolean {
  return methods.some((method) => !('maximize' in method));
}

/** Those of a posterior's priors and files. */
export function addPosteriorFlags(command: Command, methods: readonly Method[]): void {
  listedIf(hasPosterior(methods), command, () => {
    addPriorFlag(command);
    command.option(
      '--save-draws <file>',
      "write the draws (.csv), as R's posterior package reads them",
    );
  });
  const hasTable = methods.some((method) => 'table' in method);
  listedIf(hasTable, command, () =>
    command
      .option('--table <file>', 'use a saved pre-computation')
      .option('--save-table <file>', 'save a pre-computation that other data can use too (.json)'),
  );
}

/** The library's options from the flags, and a function that writes the files that they ask for. */
export async function prepareSampler(
  command: Command,
  flags: SamplerFlags,
  inputs: readonly (string | undefined)[],
) {
  aliasFlags({ priors: '--prior', reusable: '--save-table' });
  const io = await import('../../io/index.js');
  const drawsFile = await prepareOutput(flags.saveDraws, ['.csv'], inputs, '--save-draws');
  const tableFile = await prepareOutput(flags.saveTable, ['.json'], inputs, '--save-table');
  const saved = flags.table === undefined ? undefined : await openInput(flags.table);
  const table = saved && (await io.readPrecomputed(saved.source, { fileName: saved.fileName }));
  const options: InferOptions = {
    ...givenAmong(command, [SAMPLER]),
    table,
    reusable: tableFile && true,
    seed: flags.seed,
    ...(await prepareCheckpoint(flags, inputs)),
  };
  const save = async (posterior: Posterior) => {
    await drawsFile?.write(io.encodeDraws(posterior));
    if (posterior.table) {
      await tableFile?.write(io.encodePrecomputed(posterior.table));
    }
  };
  return { options, save };
}
