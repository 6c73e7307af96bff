/** The readers of lattices, networks and points. */
import { formatShape } from '../../../math/grid.js';
import type { Model } from '../../../models/model.js';
import { openInput } from '../../shared/files.js';
import { readOptionsOf } from '../../shared/flags.js';
import { addColumnFlag, addMaskFlag, readGridFile, readMask } from '../../shared/grids.js';
import { count } from '../../shared/output.js';
import type { ModelReader } from './reader.js';

const io = () => import('../../../io/index.js');

export const labelsReader: ModelReader = {
  file: 'a lattice as CSV, .npy, PNG or TIFF',
  addFlags: (command) => addMaskFlag(addColumnFlag(command)),
  async read(file, flags, warnings) {
    const grid = await readGridFile(file, flags, warnings, {
      column: flags.column,
      missing: 'keep',
    });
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
