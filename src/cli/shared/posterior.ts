/** What the commands that draw from a posterior share: the sampler's flags, its files and its summary. */
import { InvalidArgumentError, type Command } from 'commander';
import type {
  Diagnosis,
  InferOptions,
  LeaveOneOut,
  Posterior,
  SamplerReport,
} from '../../inference/index.js';
import { METHOD_NAMES } from '../../inference/names.js';
import type { Prior } from '../../models/index.js';
import { openInput, prepareOutput } from './files.js';
import { choice, parseNumber, parseNumbers } from './flags.js';
import { givenAmong } from './option-flags.js';
import { prepareCheckpoint, type LongRunFlags } from './long-run.js';
import { count, describeRun, formatNumber, type SummaryBlock } from './output.js';

export interface SamplerFlags extends LongRunFlags {
  readonly method?: string;
  readonly prior?: Record<string, Prior>;
  readonly table?: string;
  readonly saveTable?: string;
  readonly saveDraws?: string;
  readonly effects?: string;
  readonly loo?: boolean;
}

/** Flags in this group go to the library as they are. */
export const SAMPLER = 'The sampler:';
const PARAMETERS_SHOWN = 60;

function parsePrior(text: string, earlier: Record<string, Prior> = {}): Record<string, Prior> {
  const [, name, type, values] = /^\s*(.+?)\s*[=~]\s*([a-z-]+)\s*\((.*)\)\s*$/.exec(text) ?? [
    '',
    '',
    '',
    '0',
  ];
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
  return command.option(
    '--prior <name=prior>',
    "such as 'beta=uniform(0,2)' or 'beta=normal(1,0.5)'; may be repeated",
    parsePrior,
  );
}

export function addSamplerFlags(
  command: Command,
  defaults: { method: string; lengths: string; others?: readonly string[] },
): Command {
  return addPriorFlag(command)
    .option('--table <file>', 'use a saved pre-computation')
    .option('--save-table <file>', 'save a pre-computation that other data can use too (.json)')
    .option('--save-draws <file>', "write the draws (.csv), as R's posterior package reads them")
    .optionsGroup(SAMPLER)
    .addOption(
      choice('--method <name>', `(default: ${defaults.method})`, [
        ...METHOD_NAMES,
        ...(defaults.others ?? []),
      ]),
    )
    .option('--diagnose', 'test the draws against the true posterior, and say what to raise')
    .option(
      '--iterations <n>',
      `of each chain, with the warm-up (default: ${defaults.lengths})`,
      parseNumber,
    )
    .option('--warmup <n>', 'iterations to adapt in and drop (default: half)', parseNumber)
    .option('--chains <n>', 'chains, which run as one batch', parseNumber)
    .option('--sweeps <n>', 'for each auxiliary draw, or "perfect"', (text) =>
      text === 'perfect' ? text : parseNumber(text),
    )
    .option(
      '--draws <n>',
      'auxiliary draws for each proposal, at each point of a table, or in an archive',
      parseNumber,
    )
    .option(
      '--particles <n>',
      'values of the parameters to simulate at, or for svgd to move',
      parseNumber,
    )
    .option('--design <name>', 'how particles are placed: dmh, abc or approximation')
    .option('--form <n>', 'mcmh: 1, 2 or 3 (default: 1)', parseNumber)
    .option('--bins <n>', 'bsamc: of the energy (default: 20)', parseNumber)
    .option('--bandwidth <sds>', 'wang-landau: of its kernel', parseNumber)
    .option('--estimator <name>', 'precomputed: full-path, direct-path or one-pivot')
    .option('--spacing <sds>', "precomputed: the grid's step (default: 1)", parseNumber)
    .option('--tolerance <distance>', 'abc: how near a statistic must come', parseNumber)
    .option(
      '--reference <list>',
      'auxiliary-variable and bsamc: the fixed parameters',
      parseNumbers,
    )
    .option('--future <n>', 'oca: later sites in a window (default: 2)', parseNumber)
    .option('--past <n>', 'oca: earlier sites in a window (default: twice as many)', parseNumber);
}

/** The library's options from the flags, and a function that writes the files that they ask for. */
export async function prepareSampler(
  command: Command,
  flags: SamplerFlags,
  inputs: readonly (string | undefined)[],
) {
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

/** Without the arrays, which have files of their own. */
export function reportOf(
  { model, parameters, sampler, diagnosis, run, warnings }: Posterior,
  earlier: readonly string[],
) {
  return { model, parameters, sampler, diagnosis, warnings: [...earlier, ...warnings], run };
}

function describeSampler(sampler: SamplerReport): string {
  const { method, exact, acceptance, chains, iterations, warmup, particles } = sampler;
  const lengths =
    particles === undefined
      ? `${count(chains, 'chain')} of ${count(iterations, 'iteration')}, the first ${warmup.toLocaleString('en-US')} as warm-up; ${Math.round(100 * acceptance)}% of proposals accepted`
      : `${count(particles, 'particle')} after ${count(iterations, 'iteration')}`;
  return `Sampler: ${method}, which is ${exact ? 'exact' : 'approximate'} here. ${lengths}.`;
}

function describeDiagnosis({ passed, curvature, stein, points }: Diagnosis): string {
  const [first, second] = [curvature, stein].map(
    ({ statistic, threshold }) =>
      `${formatNumber(statistic, 3)} (limit ${formatNumber(threshold, 3)})`,
  );
  return `Diagnostics on ${count(points, 'draw')}: ${passed ? 'passed' : 'not passed'}. Curvature ${first}; Stein discrepancy ${second}.`;
}

type LooSummary = Pick<LeaveOneOut, 'elpd' | 'standardError' | 'looic' | 'parameters'>;

function describeLoo({ elpd, standardError, looic, parameters }: LooSummary): string {
  return `Leaving one out: elpd ${elpd.toFixed(1)} ± ${standardError.toFixed(1)}, LOOIC ${looic.toFixed(1)}, ${parameters.toFixed(1)} effective parameters.`;
}

export function describePosterior({
  parameters,
  sampler,
  diagnosis,
  loo,
  run,
}: Pick<Posterior, 'parameters' | 'sampler' | 'diagnosis' | 'run'> & {
  loo?: LooSummary;
}): SummaryBlock[] {
  const all = Object.entries(parameters);
  const rows = all
    .slice(0, PARAMETERS_SHOWN)
    .map(([name, { mean, sd, lower, upper, ess, essTail, rhat }]) => {
      // As many digits as the posterior's width gives meaning to.
      const digits = Math.min(8, Math.max(3, Math.ceil(Math.log10(Math.abs(mean) / sd)) + 2)) || 4;
      const sizes = [ess, essTail].map((own) => formatNumber(Math.round(own)));
      return [
        name,
        formatNumber(mean, digits),
        formatNumber(sd, 2),
        formatNumber(lower, digits),
        formatNumber(upper, digits),
        ...sizes,
        Number.isFinite(rhat) ? rhat.toFixed(3) : 'n/a',
      ];
    });
  return [
    [['', 'mean', 'sd', '2.5%', '97.5%', 'bulk ESS', 'tail ESS', 'R-hat'], ...rows],
    ...(all.length > rows.length ? [`  … and ${all.length - rows.length} more: use --json.`] : []),
    describeSampler(sampler),
    ...(diagnosis ? [describeDiagnosis(diagnosis)] : []),
    ...(loo ? [describeLoo(loo)] : []),
    describeRun(run),
  ];
}
