/** Reads a lattice, an image, a mask or a field. */
import { checkChoice, show } from '../core/checks.js';
import { brightness } from '../math/brightness.js';
import {
  COST,
  indexOfGradually,
  mapPausing,
  repeatGradually,
  type Pausing,
} from '../math/pauses.js';
import { orderWarnings } from '../table/grid.js';
import type { ByteSource } from './bytes/source.js';
import { readContents } from './contents.js';
import type { GridData, GridLike } from './grid.js';
import { checkReadOptions, checkText, type ReadOptions } from './options.js';
import { storedValues } from './raster.js';
import { toTable } from './read-table.js';
import { Report } from './report.js';
import { axesAmong, gridOfSites } from './site-list.js';
import { toNumeric, type Selector, type TableData } from './table.js';

export interface Grid {
  /** Two to four sides, rows first. */
  readonly shape: number[];
  /** The values, last axis fastest: as stored where that is possible, and otherwise f64. */
  readonly data: GridData;
  readonly warnings: string[];
}

export interface ImageOptions extends ReadOptions {
  /** In a list of sites, the column of values. Default: the only one besides the coordinates. */
  readonly column?: string;
}

export interface GridOptions extends ImageOptions {
  /** `keep` gives NaN for a missing value. Default: `error`. */
  readonly missing?: 'error' | 'keep';
}

const NO_HOLES = 'a value is missing, but a grid needs one at every site.';

async function readAny(
  source: ByteSource,
  options: GridOptions,
  report: Report,
  convert: typeof storedValues,
): Promise<GridLike> {
  const { column } = options;
  const keepsHoles = options.missing === 'keep';
  const select: Selector = (names) => names.map(() => (axesAmong(names) ? 'any' : 'number'));
  const contents = await readContents(source, select, options, report);
  if (contents.kind === 'sparse' && contents.sparse.labels) {
    throw report.invalid('this is a LIBSVM data set, but a grid or an image is needed here.');
  }
  const axes =
    contents.kind === 'table' && axesAmong(contents.table.columns.map(({ name }) => name));
  if (column !== undefined && !axes) {
    throw report.mismatch(
      'the column option is for a list of sites, with columns named row and col, or x and y.',
    );
  }
  const { job } = report;
  const checked = (grid: GridLike) => job.drive(checkArray(grid, keepsHoles, report));
  if (axes) return checked(await job.drive(gridOfSites(contents.table, axes, column, report)));
  if (contents.kind === 'array') return checked(contents.grid);
  if (contents.kind === 'image') return checked(await job.drive(convert(contents.raster, report)));
  const table = await job.drive(toTable(contents, select, report));
  return job.drive(tableToGrid(table, keepsHoles, report));
}

/**
 * Reads stored numbers: CSV as a grid or as a list of sites, .npy of 2 to 4 dimensions, a grey PNG
 * or TIFF or the indices of one with a palette, or Matrix Market, plain or gzipped.
 *
 * @throws InputError if the file is malformed, ambiguous or too large, or a value is missing.
 */
export async function readGrid(source: ByteSource, options: GridOptions = {}): Promise<Grid> {
  checkReadOptions('readGrid', options, {
    column: checkText,
    missing: (name, value) => checkChoice(name, value ?? 'error', ['error', 'keep']),
  });
  const report = new Report(options.fileName, options.signal);
  const { shape, data } = await readAny(source, options, report, storedValues);
  return { shape: [...shape], data, warnings: report.warnings };
}

/**
 * Reads the same formats as brightness, in 2-D or 3-D. Colours, also those of a palette, count as
 * 0.299 red + 0.587 green + 0.114 blue. Missing and transparent pixels are NaN.
 */
export async function readImage(source: ByteSource, options: ImageOptions = {}): Promise<Grid> {
  checkReadOptions('readImage', options, { column: checkText });
  const report = new Report(options.fileName, options.signal);
  let grid = await readAny(source, { ...options, missing: 'keep' }, report, brightness);
  const [sides, channels] = [grid.shape.slice(0, -1), grid.shape[grid.shape.length - 1]];
  if (
    sides.length > 1 &&
    (channels === 1 || (grid.data instanceof Uint8Array && (channels === 3 || channels === 4)))
  ) {
    if (channels > 1)
      report.warn(`The last axis, of ${channels} bytes, was read as the colours of a pixel.`);
    grid = await report.job.drive(brightness({ shape: sides, channels, data: grid.data }, report));
  }
  if (grid.shape.length > 3) {
    throw report.invalid(`expected an image or a volume; got the shape ${show(grid.shape)}.`);
  }
  return { shape: [...grid.shape], data: grid.data, warnings: report.warnings };
}

function* checkArray(grid: GridLike, keepsHoles: boolean, report: Report): Pausing<GridLike> {
  const { shape, data } = grid;
  if (shape.length < 2 || shape.length > 4) {
    throw report.invalid(`expected an array of 2 to 4 dimensions; got the shape ${show(shape)}.`);
  }
  const isFloat = data instanceof Float32Array || data instanceof Float64Array;
  let rest = isFloat && !keepsHoles ? yield* indexOfGradually(data, NaN) : -1;
  if (rest >= 0) {
    const site = shape.toReversed().map((side) => {
      const index = rest % side;
      rest = (rest - index) / side;
      return index;
    });
    throw report.invalid(`at index ${show(site.reverse())}, ${NO_HOLES}`);
  }
  return grid;
}

function* tableToGrid(
  { columns, lines, hasHeader }: TableData,
  keepsHoles: boolean,
  report: Report,
): Pausing<GridLike> {
  const numeric = yield* mapPausing(columns, (column) => toNumeric(column, lines, report));
  const data = new Float64Array(lines.length * columns.length);
  yield* repeatGradually(lines.length, columns.length * COST.call, (i) => {
    for (let j = 0, site = i * columns.length; j < columns.length; j++, site++) {
      data[site] = numeric[j].values[i];
      if (!keepsHoles && Number.isNaN(data[site]))
        throw report.invalid(NO_HOLES, { line: lines[i], column: j + 1 });
    }
  });
  if (hasHeader) report.warnings.push(...orderWarnings(columns.map(({ name }) => name)));
  return { shape: [lines.length, columns.length], data };
}
