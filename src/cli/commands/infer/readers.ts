/** All that the command line adds to a model's description: how its file is read. */
import type { Command } from 'commander';
import type { Fields } from '../../../core/checks.js';
import { formatShape } from '../../../math/grid.js';
import type { Model } from '../../../models/model.js';
import { openInput } from '../../shared/files.js';
import { readOptionsOf, type ReadFlags } from '../../shared/flags.js';
import { addColumnFlag, addMaskFlag, readGridFile, readMask } from '../../shared/grids.js';
import { count } from '../../shared/output.js';

/** The flags that say where a model's data are, each of some readers. */
export interface DataFlags extends ReadFlags {
  readonly column?: string;
  readonly mask?: string;
  readonly nodes?: string;
  readonly edges?: string;
  readonly categorical?: string[];
}

interface ModelData {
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

const io = () => import('../../../io/index.js');

export const labelsReader: ModelReader = {
  file: 'a lattice as CSV, .npy, PNG or TIFF',
  addFlags: (command) => addMaskFlag(addColumnFlag(command)),
  async read(file, flags, warnings) {
    const { column } = flags;
    const grid = await readGridFile(file, flags, warnings, { column, missing: 'keep' });
    return {
      data: grid,
      options: { mask: await readMask(flags.mask, flags, warnings) },
      describe: ({ size }) => `, on ${count(size, 'site')} of ${formatShape(grid.shape)}`,
    };
  },
};

export const fieldReader: ModelReader = {
  file: 'a grid as CSV, .npy, PNG or TIFF',
  addFlags: addColumnFlag,
  async read(file, flags, warnings) {
    const grid = await readGridFile(file, flags, warnings, { column: flags.column });
    return { data: grid, describe: () => `, on ${formatShape(grid.shape)} sites` };
  },
};

export const networkReader: ModelReader = {
  file: 'an edge list or an adjacency matrix',
  addFlags: (command) =>
    command.option('--nodes <file>', 'a table of all nodes, with their attributes'),
  async read(file, flags, warnings) {
    const { source, fileName } = await openInput(file);
    const table = flags.nodes === undefined ? undefined : await openInput(flags.nodes);
    const options = { ...readOptionsOf(flags), fileName, nodesFileName: table?.fileName };
    const network = await (await io()).readNetwork(source, { ...options, nodes: table?.source });
    warnings.push(...network.warnings);
    const statisticsOf = ({ parameters, observed }: Model) =>
      parameters.map(({ name }, a) => `${name} ${Number(observed[a].toPrecision(6))}`).join(', ');
    return {
      data: network,
      describe: (model) =>
        `, on ${count(network.nodes.length, 'node')}, with ${statisticsOf(model)}`,
    };
  },
};

export const pointsReader: ModelReader = {
  file: 'a table with the columns x and y',
  async read(file, flags, warnings) {
    const { source, fileName } = await openInput(file);
    const points = await (await io()).readPoints(source, { ...readOptionsOf(flags), fileName });
    warnings.push(...points.warnings);
    return { data: points, describe: () => `, on ${count(points.x.length, 'point')}` };
  },
};
