/** Lattices, images and masks as the commands read and write them. */
import type { Command } from 'commander';
import { checkChoice } from '../../core/checks.js';
import type { Content } from '../../engine/files.node.js';
import type { GridLike, GridOptions } from '../../io/index.js';
import { openInput } from './files.js';
import { readOptionsOf, type ReadFlags } from './flags.js';

export function addColumnFlag(command: Command): Command {
  return command.option('--column <name>', 'in a list of sites, the column of values');
}

export function addMaskFlag(command: Command): Command {
  return command.option('--mask <file>', 'a grid or an image with 0 for sites to leave out');
}

export async function readGridFile(
  path: string,
  flags: ReadFlags,
  warnings: string[],
  options: GridOptions = {},
) {
  const { readGrid } = await import('../../io/index.js');
  const { source, fileName } = await openInput(path);
  const grid = await readGrid(source, { ...readOptionsOf(flags), ...options, fileName });
  warnings.push(...grid.warnings);
  return grid;
}

/** Whatever is not 0 is kept, since an image's mask is usually black and white. */
export async function readMask(path: string | undefined, flags: ReadFlags, warnings: string[]) {
  if (path === undefined) {
    return undefined;
  }
  const { shape, data } = await readGridFile(path, flags, warnings);
  return { shape, data: Uint8Array.from(data, (value) => Number(value !== 0)) };
}

export function readNeighbours(given: number | undefined) {
  return given === undefined ? undefined : checkChoice('neighbours', given, [4, 6, 8]);
}

/** A picture or a CSV file has two axes, so any before those are stacked from the top down. */
function flattened<Grid extends GridLike>(grid: Grid): Grid {
  const columns = grid.shape[grid.shape.length - 1];
  return { ...grid, shape: [grid.data.length / columns, columns] };
}

/** As .npy, as CSV, or as a grey PNG of the range from 0 to 1. */
export async function encodeValues(format: string, grid: GridLike): Promise<Content> {
  const io = await import('../../io/index.js');
  if (format === '.npy') {
    return io.encodeNpy(grid);
  }
  return format === '.csv' ? io.encodeGridCsv(flattened(grid)) : io.encodeGreyPng(flattened(grid));
}

export async function encodeLabels(
  format: string,
  labels: GridLike<Uint8Array>,
  q: number,
  mask?: Uint8Array,
): Promise<Content> {
  const io = await import('../../io/index.js');
  return format === '.png'
    ? io.encodeLabelsPng(flattened(labels), q, { mask })
    : encodeValues(format, labels);
}
