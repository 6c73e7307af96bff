/** `isinglass simulate`. */
import { InvalidArgumentError, type Command } from 'commander';
import { InputError } from '../../core/errors.js';
import { SWEEP_METHODS, type SweepMethod } from '../../kernels/lattice/kernel.js';
import type { SimulateOptions, Simulation } from '../../lattice/index.js';
import { criticalBeta, OBSERVABLE_NAMES, type Observables } from '../../lattice/observables.js';
import { formatShape } from '../../math/grid.js';
import { withContext } from '../shared/context.js';
import { prepareOutput, type Output } from '../shared/files.js';
import {
  addCommonFlags,
  addReadFlags,
  choice,
  parseNumber,
  parseNumbers,
  type CommonFlags,
  type ReadFlags,
} from '../shared/flags.js';
import { encodeLabels, readGridFile, readMask, readNeighbours } from '../shared/grids.js';
import {
  addCheckpointFlags,
  addShardFlags,
  prepareCheckpoint,
  prepareShard,
  type LongRunFlags,
} from '../shared/long-run.js';
import {
  count,
  describeRun,
  formatNumber,
  type SummaryBlock,
  print,
  toJson,
} from '../shared/output.js';

interface Flags extends LongRunFlags, ReadFlags {
  readonly shape?: number[];
  readonly q: number;
  readonly beta?: number[];
  readonly sweeps: number;
  readonly warmup?: number;
  readonly method: SweepMethod;
  readonly boundary: 'free' | 'periodic';
  readonly neighbours?: number;
  readonly chains?: number;
  readonly start: string;
  readonly mask?: string;
  readonly labelField?: number[];
  readonly siteField?: string;
}

interface Options extends SimulateOptions {
  readonly mask?: { readonly shape: readonly number[]; readonly data: Uint8Array };
}

export const OBSERVABLE_HEADER = ['energy', 'order', 'specific heat', 'susceptibility', 'Binder'];
export const SIMULATION_FORMATS = ['.png', '.npy', '.csv', '.json'] as const;
const DEFAULT_SHAPE = [256, 256];
const CHAINS_SHOWN = 20;

function parseShape(text: string): number[] {
  if (!/^\d+([x×,]\d+){1,2}$/i.test(text)) {
    throw new InvalidArgumentError(
      'Expected two or three side lengths, such as 64x48 or 32x32x32.',
    );
  }
  return text.split(/\D/).map(Number);
}

/** The library's options, with the files that the flags name read in. */
async function optionsOf(flags: Flags, warnings: string[]): Promise<Options> {
  const read = (path?: string) =>
    path === undefined ? undefined : readGridFile(path, flags, warnings);
  const named = (['random', 'uniform'] as const).find((name) => name === flags.start);
  const start = await read(named ? undefined : flags.start);
  const mask = await readMask(flags.mask, flags, warnings);
  const siteField = await read(flags.siteField);
  const shape =
    flags.shape ?? (start ?? mask)?.shape ?? siteField?.shape.slice(0, -1) ?? DEFAULT_SHAPE;
  const neighbours = readNeighbours(flags.neighbours);
  if (!flags.beta && (shape.length === 3 || neighbours === 8)) {
    throw new InputError('invalid-option', 'Give --beta: it has a default only for 4 neighbours.');
  }
  const betas = flags.beta ?? [criticalBeta(flags.q)];
  const { q, sweeps, warmup, method, boundary, chains, labelField, seed } = flags;
  const model = { shape, q, boundary, neighbours, mask, labelField, siteField };
  const beta = betas.length === 1 ? betas[0] : betas;
  return { ...model, beta, start: named ?? start, chains, sweeps, warmup, method, seed };
}

function encodeChains(format: string, { labels, shape, q }: Simulation, mask: Options['mask']) {
  const stack = (parts: Uint8Array[]) => (parts.length === 1 ? parts[0] : Buffer.concat(parts));
  const grid = {
    shape: labels.length === 1 ? shape : [labels.length, ...shape],
    data: stack(labels),
  };
  return encodeLabels(format, grid, q, mask && stack(labels.map(() => mask.data)));
}

export function formatObservables(observables: Observables): string[] {
  return OBSERVABLE_NAMES.map((name) => observables[name]).map(
    ({ value, standardError: error }) =>
      formatNumber(value, 5) + (Number.isNaN(error) ? '' : ` ± ${formatNumber(error, 2)}`),
  );
}

function summarise(result: Simulation): SummaryBlock[] {
  const { shape, q, method, boundary, beta, sites, observables, warmup, checksum, run } = result;
  const sweeps = result.matches[0].length;
  const rows = observables
    .slice(0, CHAINS_SHOWN)
    .map((ofChain, c) => [String(c), formatNumber(beta[c]), ...formatObservables(ofChain)]);
  const header = ['chain', 'beta', ...OBSERVABLE_HEADER];
  const rate = (sites * beta.length * sweeps) / run.seconds / 1e6;
  return [
    `Potts lattice of ${formatShape(shape)}, q = ${q}, ${boundary} boundary: ` +
      `${count(sweeps, `${method} sweep`)}, the first ${warmup.toLocaleString('en-US')} as warm-up.`,
    [header, ...rows],
    ...(beta.length > rows.length
      ? [`  … and ${beta.length - rows.length} more: use --json.`]
      : []),
    `Checksum ${checksum}; ${formatNumber(rate, 3)} million updates a second.`,
    describeRun(run),
  ];
}

export async function presentSimulation(
  result: Simulation,
  flags: CommonFlags,
  output: Output<string> | undefined,
  mask?: Options['mask'],
): Promise<void> {
  const report = { ...result, labels: undefined };
  await output?.write(
    output.format === '.json' ? toJson(report) : await encodeChains(output.format, result, mask),
  );
  const marks = {
    critical: result.neighbours === 4 ? criticalBeta(result.q) : undefined,
    mask: mask?.data,
  };
  await print(
    flags,
    report,
    () => summarise(result),
    (view) => view.plotSimulation(result, marks),
  );
}

async function simulate(flags: Flags): Promise<void> {
  const inputs = [flags.mask, flags.siteField];
  const shard = await prepareShard(flags, inputs, (flags.chains ?? flags.beta?.length ?? 1) > 1);
  const output = shard ? undefined : await prepareOutput(flags.out, SIMULATION_FORMATS, inputs);
  const warnings: string[] = [];
  const options = {
    ...(await optionsOf(flags, warnings)),
    ...(await prepareCheckpoint(flags, inputs)),
    ...shard?.options,
  };
  const { simulatePotts } = await import('../../lattice/index.js');
  const result = await withContext(flags, (context) => simulatePotts({ ...options, ...context }));
  const warned = { ...result, warnings: [...warnings, ...result.warnings] };
  await (shard ? shard.finish(warned) : presentSimulation(warned, flags, output, options.mask));
}

export function addSimulate(program: Command): void {
  const command = program
    .command('simulate')
    .description('simulate a Potts or Ising lattice, p(z) ∝ exp(β·S(z) + Σ field)')
    .option(
      '--shape <sides>',
      'such as 64x48 or 32x32x32 (default: that of a file, or 256x256)',
      parseShape,
    )
    .option('--q <n>', 'the number of labels, from 2 to 256', parseNumber, 2)
    .option(
      '--beta <list>',
      'one β, or one for each chain (default: critical, ln(1 + √q))',
      parseNumbers,
    )
    .option('--sweeps <n>', 'how many sweeps to make', parseNumber, 1000)
    .option(
      '--warmup <n>',
      'sweeps that the observables leave out (default: a quarter)',
      parseNumber,
    )
    .addOption(choice('--method <name>', 'the sampler', SWEEP_METHODS).default('gibbs'))
    .addOption(choice('--boundary <name>', 'the boundary', ['free', 'periodic']).default('free'))
    .option('--neighbours <n>', '4 (the default) or 8 in 2-D; 6 in 3-D', parseNumber)
    .option('--chains <n>', 'independent chains (default: one for each β)', parseNumber)
    .option('--start <how>', 'random, uniform, or a file of labels', 'random')
    .option('--mask <file>', 'a grid or an image with 0 for sites to leave out')
    .option('--label-field <list>', 'q numbers: the field on each label', parseNumbers)
    .option('--site-field <file>', 'a .npy file of shape [...shape, q]');
  addShardFlags(addCheckpointFlags(command), 'the chains');
  addCommonFlags(command, 'the final labels (.png, .npy or .csv) or the report (.json)');
  addReadFlags(command).action(simulate);
}
