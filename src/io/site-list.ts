/** A grid that is saved as a list of its sites: a line each, with its row, its column and its value. */
import { show } from '../core/checks.js';
import { Levels } from '../math/levels.js';
import {
  COST,
  eachGradually,
  indexOfGradually,
  mapPausing,
  vectorOf,
  type Pausing,
} from '../math/pauses.js';
import { sortGradually } from '../math/sort.js';
import { holdsNumbers, MISSING_CODE, type Column } from '../table/typed-columns.js';
import { sizeOf, type GridLike } from './grid.js';
import { checkArraySize } from './limits.js';
import { ColumnNames } from './names.js';
import { listOf, type Report } from './report.js';
import { toNumeric, type TableData } from './table.js';

/** The names of the axes, slowest first, in each convention. The first axis is optional. */
const CONVENTIONS = [
  [/^(layer|slice|z)$/i, /^rows?$/i, /^col(umn)?s?$/i],
  [/^z$/i, /^y$/i, /^x$/i],
  [/^k$/i, /^i$/i, /^j$/i],
];
const MAX_WORDS = 256;
/** Coordinates that leave more of the grid empty than this are not those of a grid. */
const MAX_SITES_PER_LINE = 100;

/** The positions of the columns that are coordinates, if this is a list of sites. */
export function axesAmong(names: readonly string[]): number[] | undefined {
  const found = CONVENTIONS.map((axes) =>
    axes.map((axis) => names.findIndex((name) => axis.test(name))),
  );
  const axes = found
    .find((positions) => !positions.slice(1).includes(-1))
    ?.filter((position) => position >= 0);
  // Three columns named x, y and z are a surface.
  return axes?.length === 3 && names.length === 3 ? axes.slice(1) : axes;
}

/** Coordinates may start anywhere, and go in any equal steps. */
function* indicesOf(column: Column, lines: Uint32Array, report: Report) {
  const { name, values } = yield* toNumeric(column, lines, report);
  const missing = yield* indexOfGradually(values, NaN);
  if (missing >= 0)
    throw report.invalid('a coordinate is missing.', { line: lines[missing], column: name });
  const distinct = new Levels<number>();
  yield* eachGradually(values, COST.lookup, (value) => distinct.codeOf(value));
  const sorted = yield* sortGradually(Float64Array.from(distinct.all));
  const step = sorted
    .slice(1)
    .reduce((least, value, k) => Math.min(least, value - sorted[k]), Infinity);
  const indices = yield* vectorOf(values.length, (row) => {
    const index = (values[row] - sorted[0]) / step;
    if (!(Math.abs(index - Math.round(index)) < 0.01)) {
      const place = { line: lines[row], column: name };
      throw report.invalid(`expected a coordinate on an even grid; got ${values[row]}.`, place);
    }
    return Math.round(index);
  });
  return { indices, size: Math.round((sorted[sorted.length - 1] - sorted[0]) / step) + 1 };
}

/** Words are numbered in alphabetical order, whatever their case. */
function* valuesOf(column: Column, lines: Uint32Array, report: Report): Pausing<Float64Array> {
  if (
    column.kind === 'numeric' ||
    holdsNumbers(column) ||
    column.levels.length > MAX_WORDS ||
    column.levels.some((level) => /^[-+.\d]/.test(level))
  ) {
    return (yield* toNumeric(column, lines, report)).values;
  }
  const words = [...new Set(column.levels.map((level) => level.toLowerCase()))].sort();
  report.warn(
    `The values ${listOf(words)} of ${show(column.name)} were numbered from 0 in this order.`,
  );
  const { codes, levels } = column;
  const numbers = levels.map((level) => words.indexOf(level.toLowerCase()));
  return yield* vectorOf(codes.length, (row) =>
    codes[row] === MISSING_CODE ? NaN : numbers[codes[row]],
  );
}

function chooseColumn(columns: Column[], wanted: string | undefined, report: Report): Column {
  const names = columns.map(({ name }) => name);
  if (wanted !== undefined)
    return columns[new ColumnNames(names, report).require(wanted, 'of values')[0]];
  const numeric = columns.filter(holdsNumbers);
  if (columns.length === 0)
    throw report.invalid('this is a list of sites with no column of values.');
  if (columns.length > 1 && numeric.length !== 1) {
    throw report.mismatch(
      `this is a list of sites with several values: ${listOf(names)}. Choose one with the column option.`,
    );
  }
  if (columns.length > 1)
    report.warn(`The values were read from ${show(numeric[0].name)}, the only column of numbers.`);
  return numeric.at(0) ?? columns[0];
}

/** Sites that are not listed are NaN. */
export function* gridOfSites(
  { columns, lines }: TableData,
  axes: number[],
  wanted: string | undefined,
  report: Report,
): Pausing<GridLike<Float64Array>> {
  const others = columns.filter((_, position) => !axes.includes(position));
  const values = yield* valuesOf(chooseColumn(others, wanted, report), lines, report);
  const coordinates = yield* mapPausing(axes, (position) =>
    indicesOf(columns[position], lines, report),
  );
  const shape = coordinates.map(({ size }) => size);
  const sites = sizeOf(shape);
  if (sites > MAX_SITES_PER_LINE * lines.length) {
    throw report.invalid(
      `its ${lines.length} sites would be scattered over a grid of ${shape.join(' × ')}. Are the coordinates those of a grid?`,
    );
  }
  checkArraySize(shape, 8, report);
  const data = yield* vectorOf(sites, () => NaN);
  const lineOf = new Uint32Array(sites);
  yield* eachGradually(lines, COST.lookup, (line, row) => {
    const site = coordinates.reduce((at, { indices, size }) => at * size + indices[row], 0);
    if (lineOf[site] > 0)
      throw report.invalid(`this site is also on line ${lineOf[site]}.`, { line });
    [data[site], lineOf[site]] = [values[row], line];
  });
  return { shape, data };
}
