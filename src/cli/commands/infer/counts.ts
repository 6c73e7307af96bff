/** The count models of `isinglass infer`. */
import type { Command } from 'commander';
import { checkReadOptions } from '../../../io/options.js';
import type { Table } from '../../../io/table.js';
import type { Model } from '../../../models/index.js';
import { openInput } from '../../shared/files.js';
import { choice, parseNumber, readOptionsOf, type ReadFlags } from '../../shared/flags.js';
import { givenAmong } from '../../shared/option-flags.js';
import { parseList } from '../../../core/flag-values.js';
import type { Register } from './command.js';
import { count } from '../../shared/output.js';

interface Flags extends ReadFlags {
  readonly target: string;
  readonly covariates?: string[];
  readonly categorical?: string[];
  readonly riskCovariates?: string[];
  readonly offset?: string;
  readonly exposure?: string;
  /** Only the spatial model has them, and requires them. */
  readonly edges?: string;
  readonly region?: string;
}

type Models = typeof import('../../../models/index.js');

/** Flags in this group go to the library as they are. */
const MODEL = 'The model:';

function commandFor(parent: Command, name: string, title: string, target: string): Command {
  return parent
    .command(name)
    .description(title)
    .argument('<file>', 'a table, or - for standard input')
    .requiredOption('--target <column>', target)
    .option('--categorical <list>', 'covariates whose numbers are categories', parseList)
    .optionsGroup(MODEL)
    .option('--covariates <list>', 'columns in the linear predictor (default: none)', parseList)
    .option('--no-intercept', 'leave the intercept out')
    .option('--offset <column>', 'is added to the predictor')
    .option('--exposure <column>', 'its logarithm is added to the predictor');
}

function addLoo(command: Command): Command {
  return command
    .optionsGroup('Options:')
    .option('--loo', 'leave-one-out cross-validation, for comparing models');
}

/** `home:x` is a covariate of the target `home` alone. */
function covariatesByTarget(targets: string[], covariates: string[] = []) {
  const ownerOf = (own: string) => targets.find((target) => own.startsWith(`${target}:`));
  return Object.fromEntries(
    targets.map((target) => [
      target,
      covariates
        .filter((own) => (ownerOf(own) ?? target) === target)
        .map((own) => own.slice(ownerOf(own) ? target.length + 1 : 0)),
    ]),
  );
}

/** Only the columns that the flags name are looked at. Regions are text, so that 01 is not 1. */
async function readCounts(file: string, flags: Flags): Promise<Table> {
  const { source, fileName } = await openInput(file);
  const { readInRoles, rolesOf } = await import('../../../io/read-table.js');
  const options = { ...readOptionsOf(flags), fileName };
  checkReadOptions('readTable', options);
  return readInRoles(source, options, (names) => {
    const has = (name: string) => names.matches(name).length > 0;
    const targets = has(flags.target) ? [flags.target] : parseList(flags.target);
    const region = flags.region ?? (has('region') ? 'region' : 'id');
    const regions = flags.edges === undefined ? [] : [region];
    const covariates = Object.values(covariatesByTarget(targets, flags.covariates)).flat();
    const used = [targets, regions, covariates, flags.riskCovariates, flags.offset, flags.exposure]
      .flatMap((own) => own ?? [])
      .flatMap((name) => names.require(name, 'for the model'));
    const roles = rolesOf(names, { categorical: [...(flags.categorical ?? []), ...regions] });
    return roles.map((role, place) => (used.includes(place) ? role : 'skip'));
  });
}

async function readMap(flags: Flags, warnings: string[]) {
  const { source, fileName } = await openInput(flags.edges ?? '');
  const { delimiter, encoding } = flags;
  const map = await (
    await import('../../../io/index.js')
  ).readEdges(source, { delimiter, encoding, fileName });
  warnings.push(...map.warnings);
  const edges = map.edges.filter(({ weight }) => weight !== 0);
  // Only a file that names regions without neighbours can be taken to name them all.
  const isWhole = new Set(edges.flatMap(({ from, to }) => [from, to])).size < map.nodes.length;
  return isWhole ? { nodes: map.nodes, edges } : { edges };
}

export function addCountModels(parent: Command, register: Register): void {
  const add = (
    command: Command,
    build: (
      models: Models,
      table: Table,
      flags: Flags,
      warnings: string[],
    ) => Model | Promise<Model>,
  ) =>
    register<Flags>(command, {
      method: 'exact-likelihood',
      inputs: ({ edges }) => [edges],
      async load(file, flags, warnings) {
        const table = await readCounts(file, flags);
        warnings.push(...table.warnings);
        return {
          model: await build(await import('../../../models/index.js'), table, flags, warnings),
          description: `${command.description().replace(/^./, (own) => own.toUpperCase())}: ${flags.target} in ${count(table.lines.length, 'row')}.`,
        };
      },
    });

  const plain = commandFor(parent, 'com-poisson', 'Conway-Maxwell-Poisson regression', 'the counts')
    .addOption(
      choice('--link <name>', 'what the predictor is the log of (default: mode)', [
        'mode',
        'rate',
        'mean',
      ]),
    )
    .option('--nu <value>', 'hold the dispersion fixed (default: infer it)', parseNumber);
  add(addLoo(plain), (models, table, { target }) =>
    models.comPoissonModel(table, { ...givenAmong(plain, [MODEL]), target }),
  );

  const spatial = commandFor(
    parent,
    'spatial-com-poisson',
    'spatial Conway-Maxwell-Poisson regression',
    'the counts',
  )
    .option('--region <column>', "each row's region (default: region or id)")
    .option(
      '--basis <n>',
      'Moran vectors (default: a tenth of the regions, up to 100)',
      parseNumber,
    )
    .option(
      '--inclusion <p>',
      'the prior probability that a vector is used (default: 0.1)',
      parseNumber,
    )
    .option('--rho <value>', "in the effects' precision D − rho·A (default: 1)", parseNumber)
    .option('--nu <value>', 'hold the dispersion fixed (default: infer it)', parseNumber)
    .option('--zero-inflated', 'only some rows are at risk of a count above 0')
    .option('--risk-covariates <list>', 'those of that risk (default: the same)', parseList)
    .optionsGroup('Options:')
    .requiredOption('--edges <file>', 'pairs of neighbouring regions, or an adjacency matrix')
    .option('--effects <file>', "write each region's effect and each vector's inclusion (.csv)");
  add(spatial, async (models, table, flags, warnings) =>
    models.spatialComPoissonModel(table, await readMap(flags, warnings), {
      ...givenAmong(spatial, [MODEL]),
      target: flags.target,
    }),
  );

  const several = commandFor(
    parent,
    'multivariate-com-poisson',
    'multivariate Conway-Maxwell-Poisson regression',
    'the counts, such as home,away; a covariate home:x is then of home alone',
  );
  add(addLoo(several), (models, table, { target, covariates }) =>
    models.multivariateComPoissonModel(table, {
      ...givenAmong(several, [MODEL]),
      ...{
        targets: parseList(target),
        covariates: covariatesByTarget(parseList(target), covariates),
      },
    }),
  );
}
