/** Reads a lattice, an image, a mask or a field. */
import { show } from '../core/checks.js';
import type { ByteSource } from './bytes/source.js';
import { readContents } from './contents.js';
import type { GridData, GridLike } from './grid.js';
import { checkReadOptions, type ReadOptions } from './options.js';
import { toTable } from './read-table.js';
import { listOf, Report } from './report.js';
import { asNumeric, type Selector, type TableData } from './table.js';

export interface Grid {
  /** Two to four sides, rows first. */
  readonly shape: number[];
  /** The values, last axis fastest: as stored for PNG and .npy, f64 for text. Never NaN. */
  readonly data: GridData;
  readonly warnings: string[];
}

const NO_HOLES = 'a value is missing, but a grid needs one at every site.';

/**
 * Reads CSV with or without a header, .npy of 2 to 4 dimensions, a grey or palette PNG, or
 * Matrix Market, plain or gzipped.
 *
 * @throws InputError if the file is malformed, ambiguous or too large, or a value is missing.
 */
export async function readGrid(source: ByteSource, options: ReadOptions = {}): Promise<Grid> {
  checkReadOptions('readGrid', options);
  const report = new Report(options.fileName);
  const select: Selector = (names) => names.map(() => 'number');
  const contents = await readContents(source, select, options, report);
  if (contents.kind === 'sparse' && contents.sparse.labels) {
    throw report.invalid('this is a LIBSVM data set, but a grid or an image is needed here.');
  }
  const { shape, data } =
    'grid' in contents
      ? checkArray(contents.grid, report)
      : tableToGrid(toTable(contents, select, report), report);
  return { shape: [...shape], data, warnings: report.warnings };
}

function checkArray(grid: GridLike, report: Report): GridLike {
  const { shape, data } = grid;
  if (shape.length < 2 || shape.length > 4) {
    throw report.invalid(`expected an array of 2 to 4 dimensions; got the shape ${show(shape)}.`);
  }
  const isFloat = data instanceof Float32Array || data instanceof Float64Array;
  if (isFloat && data.includes(NaN)) {
    let rest = data.findIndex(Number.isNaN);
    const site = shape.toReversed().map((side) => {
      const index = rest % side;
      rest = (rest - index) / side;
      return index;
    });
    throw report.invalid(`at index ${show(site.reverse())}, ${NO_HOLES}`);
  }
  return grid;
}

function tableToGrid({ columns, lines, hasHeader }: TableData, report: Report): GridLike {
  const values = columns.map((column) => asNumeric(column, lines, report).values);
  const data = new Float64Array(lines.length * columns.length);
  for (let i = 0, site = 0; i < lines.length; i++) {
    for (let j = 0; j < columns.length; j++, site++) {
      data[site] = values[j][i];
      if (Number.isNaN(data[site]))
        throw report.invalid(NO_HOLES, { line: lines[i], column: j + 1 });
    }
  }
  const names = columns.map(({ name }) => name);
  const numbers = names.map((name) => Number(/-?[\d.]+$/.exec(name)?.[0]));
  // Other names suggest a list of sites, such as row, column and value, or shuffled columns.
  if (hasHeader && !numbers.every((number, j) => number > (numbers[j - 1] ?? -Infinity))) {
    report.warn(`The columns ${listOf(names)} were read, in this order, as the columns of a grid.`);
  }
  return { shape: [lines.length, columns.length], data };
}
