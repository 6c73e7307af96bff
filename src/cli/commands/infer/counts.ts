/** The readers of counts, and of their map. */
import type { Fields } from '../../../core/checks.js';
import { parseList } from '../../../core/flag-values.js';
import { checkReadOptions } from '../../../io/options.js';
import { openInput } from '../../shared/files.js';
import { readOptionsOf } from '../../shared/flags.js';
import { count } from '../../shared/output.js';
import type { DataFlags, ModelReader } from './readers.js';

function namesIn(...given: unknown[]): string[] {
  return given.flat().filter((name) => typeof name === 'string');
}

/** `home:x` is a covariate of the target `home` alone. */
function covariatesByTarget(targets: string[], covariates: string[]) {
  const ownerOf = (name: string) => targets.find((target) => name.startsWith(`${target}:`));
  return Object.fromEntries(
    targets.map((target) => [
      target,
      covariates
        .filter((name) => (ownerOf(name) ?? target) === target)
        .map((name) => name.slice(ownerOf(name) ? target.length + 1 : 0)),
    ]),
  );
}

/** Only the columns that the flags name are looked at. Regions are text, so that 01 is not 1. */
async function readCounts(file: string, flags: DataFlags, warnings: string[], given: Fields) {
  const { source, fileName } = await openInput(file);
  const { readInRoles, rolesOf } = await import('../../../io/read-table.js');
  const options = { ...readOptionsOf(flags), fileName };
  checkReadOptions('readTable', options);
  const targets = namesIn(given.target, given.targets);
  const covariates = covariatesByTarget(targets, namesIn(given.covariates));
  const table = await readInRoles(source, options, (names) => {
    const region = given.region ?? (names.matches('region').length > 0 ? 'region' : 'id');
    const regions = flags.edges === undefined ? [] : namesIn(region);
    const used = namesIn(
      targets,
      regions,
      ...Object.values(covariates),
      given.riskCovariates,
      given.offset,
      given.exposure,
    ).flatMap((name) => names.require(name, 'for the model'));
    const roles = rolesOf(names, { categorical: [...(flags.categorical ?? []), ...regions] });
    return roles.map((role, place) => (used.includes(place) ? role : 'skip'));
  });
  warnings.push(...table.warnings);
  return {
    data: table,
    options: given.targets ? { covariates } : {},
    describe: () => `: ${targets.join()} in ${count(table.lines.length, 'row')}`,
  };
}

async function readMap(flags: DataFlags, warnings: string[]) {
  const { source, fileName } = await openInput(flags.edges ?? '');
  const { delimiter, encoding } = flags;
  const { readEdges } = await import('../../../io/index.js');
  const map = await readEdges(source, { delimiter, encoding, fileName });
  warnings.push(...map.warnings);
  const edges = map.edges.filter(({ weight }) => weight !== 0);
  // Only a file that names regions without neighbours can be taken to name them all.
  const isWhole = new Set(edges.flatMap(({ from, to }) => [from, to])).size < map.nodes.length;
  return isWhole ? { nodes: map.nodes, edges } : { edges };
}

export const countsReader: ModelReader = {
  file: 'a table',
  addFlags: (command) =>
    command.option('--categorical <list>', 'covariates whose numbers are categories', parseList),
  read: readCounts,
};

export const mappedCountsReader: ModelReader = {
  ...countsReader,
  addFlags(command) {
    const help = 'pairs of neighbouring regions, or an adjacency matrix';
    command.requiredOption('--edges <file>', help);
    countsReader.addFlags?.(command);
  },
  async read(file, flags, warnings, options) {
    const counts = await readCounts(file, flags, warnings, options);
    return { ...counts, data: [counts.data, await readMap(flags, warnings)] };
  },
};
