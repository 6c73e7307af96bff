/** `isinglass scan`. */
import { InvalidArgumentError, type Command } from 'commander';
import { SWEEP_METHODS } from '../../kernels/lattice/kernel.js';
import type { Crossing, Scan } from '../../lattice/index.js';
import { withContext } from '../shared/context.js';
import { prepareOutput, type Output } from '../shared/files.js';
import {
  addCommonFlags,
  choice,
  parseNumber,
  parseNumbers,
  type CommonFlags,
} from '../shared/flags.js';
import { givenAmong } from '../shared/option-flags.js';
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
  print,
  toJson,
  type SummaryBlock,
} from '../shared/output.js';
import { formatObservables, OBSERVABLE_HEADER } from './simulate.js';

export const SCAN_FORMATS = ['.json', '.csv'] as const;
const GRID = 'The scan:';
const MAX_STEPS = 10_000;
const POINTS_SHOWN = 100;

/** A list, or from:to:count. */
function parseBetas(text: string): number[] {
  if (!text.includes(':')) {
    return parseNumbers(text);
  }
  const [from, to, steps, ...rest] = text.split(':').map(parseNumber);
  if (rest.length > 0 || !Number.isInteger(steps) || steps < 2 || steps > MAX_STEPS) {
    throw new InvalidArgumentError(
      `Expected from:to:count, such as 0.85:0.91:13, with a count from 2 to ${MAX_STEPS}.`,
    );
  }
  return Array.from({ length: steps }, (_, k) =>
    Number((from + ((to - from) * k) / (steps - 1)).toPrecision(14)),
  );
}

function summarise(scan: Scan): SummaryBlock[] {
  const { q, dimensions, boundary, method, replicas, sweeps, warmup, points, crossings, critical } =
    scan;
  const at = ({ beta, standardError }: Crossing) =>
    `${formatNumber(beta, 6)} ± ${formatNumber(standardError, 2)}`;
  const rows = points
    .slice(0, POINTS_SHOWN)
    .map((point) => [String(point.size), formatNumber(point.beta), ...formatObservables(point)]);
  return [
    `Potts scan in ${dimensions}-D, q = ${q}, ${boundary} boundary: ${count(replicas, 'replica')} of ${count(sweeps, `${method} sweep`)}, the first ${warmup.toLocaleString('en-US')} as warm-up.`,
    [['size', 'beta', ...OBSERVABLE_HEADER], ...rows],
    ...(points.length > rows.length
      ? [`  … and ${points.length - rows.length} more: use --json or --out.`]
      : []),
    ...crossings.map((pair) => `Sizes ${pair.sizes.join(' and ')} cross at beta ${at(pair)}.`),
    ...(critical
      ? [`The critical beta is about ${at(critical)}, apart from the drift with size.`]
      : []),
    describeRun(scan.run),
  ];
}

export async function presentScan(
  scan: Scan,
  flags: CommonFlags,
  output: Output<string> | undefined,
): Promise<void> {
  await output?.write(
    output.format === '.json' ? toJson(scan) : (await import('../../io/index.js')).encodeScan(scan),
  );
  await print(
    flags,
    scan,
    () => summarise(scan),
    (view) => view.plotScan(scan),
  );
}

async function scan(flags: LongRunFlags & { sizes: number[] }, command: Command): Promise<void> {
  const shard = await prepareShard(flags, []);
  const output = shard ? undefined : await prepareOutput(flags.out, SCAN_FORMATS, []);
  const options = {
    ...givenAmong(command, [GRID]),
    sizes: flags.sizes,
    seed: flags.seed,
    ...(await prepareCheckpoint(flags, [])),
    ...shard?.options,
  };
  const { scanPotts } = await import('../../lattice/index.js');
  const result = await withContext(flags, (context) => scanPotts({ ...options, ...context }));
  await (shard ? shard.finish(result) : presentScan(result, flags, output));
}

export function addScan(program: Command): void {
  const command = program
    .command('scan')
    .description('simulate a grid of sizes and β values, and find where the Binder cumulants cross')
    .optionsGroup(GRID)
    .requiredOption('--sizes <list>', 'the side of each lattice, such as 16,32,64', parseNumbers)
    .option(
      '--beta <list>',
      'values, or from:to:count (default: 11 within 5% of the critical one)',
      parseBetas,
    )
    .option('--q <n>', 'the number of labels (default: 2)', parseNumber)
    .option('--replicas <n>', 'chains at each size and β (default: 4)', parseNumber)
    .option('--sweeps <n>', 'of each chain (default: 4000)', parseNumber)
    .option(
      '--warmup <n>',
      'sweeps that the observables leave out (default: a quarter)',
      parseNumber,
    )
    .addOption(choice('--method <name>', '(default: swendsen-wang)', SWEEP_METHODS))
    .option('--dimensions <n>', '2 (the default) or 3', parseNumber)
    .addOption(choice('--boundary <name>', '(default: periodic)', ['free', 'periodic']))
    .option('--neighbours <n>', '4 (the default) or 8 in 2-D; 6 in 3-D', parseNumber);
  addShardFlags(addCheckpointFlags(command), 'the chains');
  addCommonFlags(command, 'the report (.json) or its points (.csv)').action(scan);
}
