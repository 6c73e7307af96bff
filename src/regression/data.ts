/** Takes a caller's table apart, into features, the response, and the columns that options name. */
import { isList, show, type Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { readOptions, type Options } from '../core/options.js';
import type { Session } from '../engine/session.js';
import { FINITE } from '../math/grid.js';
import { measureMatrix, readColumns } from '../math/matrix-input.js';
import { COST, joinGradually, mapGradually, type Pausing } from '../math/pauses.js';
import { range } from '../math/vector.js';
import { categoriesOf, findColumn, numbersOf } from '../table/columns.js';
import { featureNamesOf } from '../table/design.js';
import { COLUMN_OPTIONS, learnTerms, refuseMissing } from '../table/features.js';
import { isMatrixInput, openTable, type DataTable } from '../table/forms.js';
import { fillMatrix } from '../table/indicators.js';
import { asList } from '../table/lists.js';
import { asMatrixInput, matrixOf } from '../table/matrix.js';
import { readNamesGradually } from '../table/names.js';
import type { Call } from './call.js';
import type { ResponseKind } from './families/family.js';
import type { RegressionSource } from './model.js';
import { DATA_OPTIONS } from './options.js';
import type { Features } from './penalties/choice.js';
import { columnsNamedBy, rowOptionsAmong } from './per-row.js';

/** Its matrix and lists are in forms that math/ reads, and still to be checked. */
export interface Data extends Features {
  readonly x: unknown;
  readonly y: unknown;
  /** The values of the options that give a number for each row. */
  readonly perRow: Fields;
  readonly source: RegressionSource;
}

/** Whether x is a matrix of numbers, which needs no coding and may stay sparse. */
export function isNumeric(x: unknown): boolean {
  const first = isList(x) ? x[0] : undefined;
  const isText = (cell: unknown) => typeof cell === 'string' || typeof cell === 'bigint';
  return isMatrixInput(x) && !(Array.isArray(first) && first.some(isText));
}

export function openFeatures(x: unknown, options: Fields): Pausing<DataTable> {
  return openTable('x', x, { option: 'featureNames', names: options.featureNames });
}

/** An offset for each margin, from a list or from a table with a column for each output. */
export function* readOffsets(given: unknown, rows: number, outputs: number): Pausing<Float64Array> {
  const matrix = yield* asMatrixInput('offsets', given);
  return yield* joinGradually(yield* readColumns('offsets', matrix, [rows, outputs], FINITE));
}

/** The values of those of `described` that give a number for each row, and the columns that they name. */
export function* readPerRow(described: Options, options: Fields, table?: DataTable) {
  const perRow: Fields = {};
  const used: number[] = [];
  for (const [name, option] of rowOptionsAmong(described)) {
    const places = table
      ? columnsNamedBy(option, options[name]).map((column) => findColumn(table, name, column))
      : [];
    used.push(...places);
    perRow[name] =
      !table || places.length === 0
        ? yield* asList(options[name] ?? undefined, true)
        : yield* option.isMatrix
            ? matrixOf(table, places, option.rule)
            : numbersOf(table, places[0], option.rule);
  }
  return { perRow, used };
}

function* readTarget(table: DataTable, j: number, { rule }: ResponseKind): Pausing<unknown> {
  if (rule) {
    return yield* numbersOf(table, j, rule);
  }
  const { labels, codes } = yield* categoriesOf(table, j);
  yield* refuseMissing(table, j, codes);
  return yield* mapGradually(codes, COST.call, (code) => labels[code]);
}

function* readFeatures(
  { engine, log }: Session,
  table: DataTable,
  apart: ReadonlySet<number>,
  categorical: readonly string[],
) {
  const reserve = (width: number) => {
    const { entries } = measureMatrix('x', { shape: [table.rows, width], data: [] });
    engine.requireMemory(
      `A table of ${table.rows} × ${width}`,
      16 * entries,
      'Use fewer rows or columns.',
    );
  };
  reserve(table.names.length);
  const places = table.names.flatMap((_, j) => (apart.has(j) ? [] : [j]));
  const declared = categorical.map((name) => table.names[findColumn(table, 'categorical', name)]);
  const { columns, terms } = yield* learnTerms(table, places, new Set(declared), log);
  const names = terms.flatMap(featureNamesOf);
  if (names.length === 0) {
    throw new InputError('invalid-value', 'No column of x is left to use as a feature.');
  }
  reserve(names.length);
  yield* readNamesGradually('The names of the features', names, names.length);
  const x = yield* fillMatrix(columns, terms, range(table.rows));
  return { x, names, terms: terms.filter((term) => featureNamesOf(term).length > 0) };
}

/** `described` are all the options of the call and of its family. */
export function* readData(
  session: Session,
  call: Call,
  described: Options,
  response: ResponseKind,
): Pausing<Data> {
  const { options } = call;
  const { target, drop = [], categorical = [] } = readOptions(COLUMN_OPTIONS, options);
  const namesColumns =
    target !== undefined ||
    drop.length + categorical.length > 0 ||
    rowOptionsAmong(described).some(
      ([name, option]) => columnsNamedBy(option, options[name]).length > 0,
    );
  const table =
    isNumeric(call.x) && !namesColumns ? undefined : yield* openFeatures(call.x, options);
  const { perRow, used } = yield* readPerRow(described, options, table);
  const given = yield* asList(call.y, response.rule !== undefined);
  if (!table) {
    const { x, terms } = call;
    const featureCount = measureMatrix('x', x).columns;
    const names = yield* readNamesGradually('featureNames', options.featureNames, featureCount);
    return { x, y: given, perRow, featureCount, featureNames: names, terms, source: {} };
  }

  const place = target === undefined ? -1 : findColumn(table, 'target', target);
  const dropped = drop.map((name) => findColumn(table, 'drop', name));
  if (dropped.includes(place)) {
    throw new InputError(
      'invalid-option',
      `Column ${show(target)} cannot be both the target and dropped.`,
    );
  }
  const y = place < 0 ? given : yield* readTarget(table, place, response);
  const apart = new Set([place, ...used, ...dropped]);
  const { x, names, terms } = yield* readFeatures(session, table, apart, categorical);
  const offsetColumns = columnsNamedBy(DATA_OPTIONS.offsets, options.offsets).map(
    (name) => table.names[findColumn(table, 'offsets', name)],
  );
  const source: RegressionSource = {
    design: { kind: 'table', target: place < 0 ? null : table.names[place], terms },
    ...(offsetColumns.length > 0 && { offsetColumns }),
  };
  return { x, y, perRow, featureCount: names.length, featureNames: names, terms, source };
}
