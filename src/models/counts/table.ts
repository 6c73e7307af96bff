/** The named columns of a count model's data, with errors that say where a cell is. */
import { caseWarnings, listSome, show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { dependentColumns } from '../../math/cholesky.js';
import { MAX_MODE } from '../../math/com-poisson.js';
import { rowsOf } from '../../math/covariance.js';
import { POSITIVE, type EntryRule } from '../../math/grid.js';
import { finish } from '../../math/pauses.js';
import { addOuter, addScaled, multiply } from '../../math/vector.js';
import { categoriesOf, findColumn, invalidCell, numbersOf } from '../../table/columns.js';
import { openTable, type DataTable } from '../../table/forms.js';
import type { Cell, ColumnInput } from '../../table/input.js';
import type { Parameter } from '../model.js';

/** Two of the forms of table that count models take: the result of `readTable`, or a list for each name. */
export type CountData =
  { readonly columns: readonly ColumnInput[] } | Readonly<Record<string, ArrayLike<Cell>>>;

export const PREDICTOR_OPTIONS = {
  covariates: option.columns({
    byDefault: 'none',
    help: 'The columns in the linear predictor: of numbers, or of words, which get an indicator for each level but the first.',
  }),
  intercept: option.boolean({ default: true, help: 'Fit an intercept.' }),
  offset: option.column({ help: 'A column that is added to the linear predictor.' }),
  exposure: option.column({ help: 'A column whose logarithm is added to the linear predictor.' }),
  columnNames: option.deferred<readonly string[]>({
    range: 'a name for each column',
    byDefault: 'those of the table, or else "1", "2", …',
    help: 'Names for the columns of the data.',
  }),
};

export interface PredictorOptions extends option.Given<typeof PREDICTOR_OPTIONS> {}

/** Those of a model of one column of counts. */
export const REGRESSION_OPTIONS = {
  target: option.required(option.column({ help: 'The column of counts.' })),
  ...PREDICTOR_OPTIONS,
  nu: option.positive({ byDefault: 'it is inferred', help: 'Holds the dispersion at this value.' }),
};

const MAX_COUNT = MAX_MODE / 4;
export const PRIOR_SD = 10;
const MAX_COEFFICIENTS = 200;
const MAX_ENTRIES = 2 ** 26;

const NUMBER: EntryRule = { expected: 'a number', accepts: Number.isFinite };
const SIZE: EntryRule = { ...POSITIVE, expected: 'a number above 0' };
const COUNT: EntryRule = {
  expected: `a whole number from 0 to ${MAX_COUNT}`,
  accepts: (value) => Number.isInteger(value) && value >= 0 && value <= MAX_COUNT,
};

export interface CountTable extends DataTable {
  readonly warnings: string[];
}

export function openCounts(data: unknown, names: unknown): CountTable {
  return { ...finish(openTable('data', data, { option: 'columnNames', names })), warnings: [] };
}

/** The different cells of a column, of which none may be missing, and each row's place among them. */
export function completeLevels(table: DataTable, column: number, read = categoriesOf) {
  const levels = finish(read(table, column));
  if (levels.codes.includes(-1)) {
    throw invalidCell(table, levels.codes.indexOf(-1), column, 'the value is missing.');
  }
  return levels;
}

function numbersIn(table: DataTable, owner: string, name: string, rule = NUMBER): Float64Array {
  return finish(numbersOf(table, findColumn(table, owner, name), rule));
}

export function countsIn(table: DataTable, name: string): Float64Array {
  const counts = numbersIn(table, 'target', name, COUNT);
  if (counts.every((count) => count === counts[0])) {
    throw new InputError('invalid-value', `Every count in ${show(name)} is ${counts[0]}.`);
  }
  return counts;
}

/** A linear predictor. */
export class Design {
  readonly names: string[];
  /** Row after row. */
  readonly x: Float64Array;
  readonly offsets: Float64Array;
  readonly hasIntercept: boolean;

  constructor(
    table: CountTable,
    options: Omit<PredictorOptions, 'columnNames'> & { intercept: boolean },
  ) {
    const { covariates = [], offset, exposure } = options;
    this.hasIntercept = options.intercept;
    const columns = [
      ...(this.hasIntercept ? [{ name: 'intercept', at: () => 1 }] : []),
      ...covariates.flatMap((name) => columnsOf(table, name)),
    ];
    const size = columns.length;
    if (size === 0 || size > MAX_COEFFICIENTS || size * table.rows > MAX_ENTRIES) {
      const message = `A predictor must have 1 to ${MAX_COEFFICIENTS} coefficients, and at most ${MAX_ENTRIES} entries; got ${size} for ${table.rows} rows.`;
      throw new InputError(size === 0 ? 'invalid-option' : 'too-large', message);
    }
    this.names = columns.map(({ name }) => name);
    this.x = new Float64Array(size * table.rows).map((_, at) =>
      columns[at % size].at(Math.floor(at / size)),
    );
    this.offsets =
      offset === undefined ? new Float64Array(table.rows) : numbersIn(table, 'offset', offset);
    if (exposure !== undefined) {
      addScaled(this.offsets, 1, numbersIn(table, 'exposure', exposure, SIZE).map(Math.log));
    }
    const gram = new Float64Array(size * size);
    rowsOf(this.x, size).forEach((row) => addOuter(gram, row));
    const lost = dependentColumns(gram, size).map((a) => this.names[a]);
    if (lost.length > 0) {
      const message = `The covariate ${listSome(lost)} is constant, or follows from those before it. Leave it out.`;
      throw new InputError('invalid-option', message);
    }
  }

  predict(coefficients: Float64Array): Float64Array {
    const predictors = multiply(this.x, coefficients);
    addScaled(predictors, 1, this.offsets);
    return predictors;
  }

  /** Σ values·x over the rows. */
  gather(values: Float64Array): Float64Array {
    const totals = new Float64Array(this.names.length);
    for (let row = 0, at = 0; row < values.length; row++) {
      for (let a = 0; a < totals.length; a++) {
        totals[a] += values[row] * this.x[at++];
      }
    }
    return totals;
  }

  /** Each with a normal prior of sd 10. */
  parameters(prefix = ''): Parameter[] {
    return this.names.map((name) => ({
      name: prefix + name,
      prior: { type: 'normal', mean: 0, sd: PRIOR_SD },
    }));
  }
}

function columnsOf(table: CountTable, name: string): { name: string; at(row: number): number }[] {
  const { labels, codes } = completeLevels(table, findColumn(table, 'A covariate', name));
  const words = labels.filter(
    (label) => typeof label === 'string' && !Number.isFinite(Number(label)),
  );
  // A few words among many numbers are slips, not categories.
  const hasSlips = words.length > 0 && 2 * words.length < labels.length;
  if (hasSlips || labels.every((label) => typeof label !== 'string')) {
    const values = numbersIn(table, 'A covariate', name);
    return [{ name, at: (row) => values[row] }];
  }
  table.warnings.push(...caseWarnings(name, labels.map(String)));
  return labels
    .map((label, code) => ({ label: String(label), code }))
    .sort((a, b) => (a.label < b.label ? -1 : 1))
    .slice(Math.min(1, labels.length - 1))
    .map(({ label, code }) => ({
      name: `${name}=${label}`,
      at: (row) => Number(codes[row] === code),
    }));
}

export function refuseSharedNames(parameters: readonly Parameter[]): void {
  const names = parameters.map(({ name }) => name);
  const doubled = names.find((name, a) => names.indexOf(name) < a);
  if (doubled !== undefined) {
    const message = `Two parameters would be named ${show(doubled)}. Rename that column.`;
    throw new InputError('invalid-option', message);
  }
}
