/** The named columns of a count model's data, with errors that say where a cell is. */
import {
  caseWarnings,
  checkBoolean,
  fieldsOf,
  invalidOption,
  isList,
  listSome,
  show,
  type Unchecked,
} from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { categoriesOf } from '../../table/columns.js';
import { openTable, type DataTable } from '../../table/forms.js';
import type { Cell, ColumnInput } from '../../table/input.js';
import { dependentColumns } from '../../math/cholesky.js';
import { MAX_MODE } from '../../math/com-poisson.js';
import { rowsOf } from '../../math/covariance.js';
import { finish } from '../../math/pauses.js';
import { addOuter, addScaled, multiply } from '../../math/vector.js';
import type { Parameter } from '../model.js';

/** The result of `readTable`, or a list for each name. */
export type CountData =
  { readonly columns: readonly ColumnInput[] } | Readonly<Record<string, ArrayLike<Cell>>>;

export interface PredictorOptions {
  /** DataTable of numbers, or of words, which get an indicator for each level but the first. Default: none. */
  readonly covariates?: readonly string[];
  /** Default: true. */
  readonly intercept?: boolean;
  /** A column that is added to the linear predictor, and one whose logarithm is. */
  readonly offset?: string;
  readonly exposure?: string;
}

export const PREDICTOR_OPTIONS = ['covariates', 'intercept', 'offset', 'exposure'] as const;
export const MAX_COUNT = MAX_MODE / 4;
const MAX_COEFFICIENTS = 200;
const MAX_ENTRIES = 2 ** 26;

export class CountTable {
  readonly rows: number;
  readonly warnings: string[] = [];
  readonly #columns: DataTable;
  readonly #lines: unknown;

  constructor(data: unknown) {
    const fields = isList(data) ? {} : fieldsOf(data);
    const isTable = isList(fields.columns) && fields.columns[0] instanceof Object;
    const named = Object.entries(fields).map(([name, values]) => ({ name, values }));
    if (named.length === 0) {
      throw invalidOption('The data', 'a table, or a list for each name', data);
    }
    this.#columns = finish(openTable('data', isTable ? data : { columns: named }));
    this.#lines = isTable ? fields.lines : undefined;
    this.rows = this.#columns.rows;
  }

  find(name: string): number {
    const { names } = this.#columns;
    const exact = names.indexOf(name);
    return exact >= 0 ? exact : names.findIndex((own) => own.toLowerCase() === name.toLowerCase());
  }

  #require(option: string, name: unknown): number {
    const place = typeof name === 'string' ? this.find(name) : -1;
    if (place < 0) {
      throw invalidOption(option, `one of the columns ${listSome(this.#columns.names, 20)}`, name);
    }
    return place;
  }

  invalid(row: number, name: unknown, message: string): InputError {
    const place = isList(this.#lines) ? `Line ${String(this.#lines[row])}` : `Row ${row + 1}`;
    return new InputError('invalid-value', `${place}, column ${show(name)}: ${message}`);
  }

  /** The different cells of a column, of which none may be missing, and each row's place among them. */
  levels(option: string, name: unknown) {
    const { labels, codes } = finish(categoriesOf(this.#columns, this.#require(option, name)));
    if (codes.includes(-1)) {
      throw this.invalid(codes.indexOf(-1), name, 'the value is missing.');
    }
    return { labels, codes };
  }

  numbers(
    option: string,
    name: unknown,
    expected = 'a number',
    accepts = (value: number) => value < Infinity,
  ) {
    const { labels, codes } = this.levels(option, name);
    const values = labels.map((own) =>
      typeof own === 'string' && own.trim() === '' ? NaN : Number(own),
    );
    const row = codes.findIndex((own) => !accepts(values[own]));
    if (row >= 0) {
      throw this.invalid(row, name, `expected ${expected}; got ${show(labels[codes[row]])}.`);
    }
    return Float64Array.from(codes, (own) => values[own]);
  }

  counts(name: unknown): Float64Array {
    const isCount = (own: number) => Number.isInteger(own) && own >= 0 && own <= MAX_COUNT;
    const counts = this.numbers('target', name, `a whole number from 0 to ${MAX_COUNT}`, isCount);
    if (counts.every((own) => own === counts[0])) {
      throw new InputError('invalid-value', `Every count in ${show(name)} is ${counts[0]}.`);
    }
    return counts;
  }
}

/** A linear predictor. */
export class Design {
  readonly names: string[] = [];
  /** Row after row. */
  readonly x: Float64Array;
  readonly offsets: Float64Array;
  readonly hasIntercept: boolean;

  constructor(table: CountTable, options: Unchecked<PredictorOptions>) {
    const { covariates = [], offset, exposure } = options;
    if (!Array.isArray(covariates)) {
      throw invalidOption('covariates', 'a list of names', covariates);
    }
    this.hasIntercept = checkBoolean('intercept', options.intercept ?? true);
    const columns = [
      ...(this.hasIntercept ? [{ name: 'intercept', at: () => 1 }] : []),
      ...covariates.flatMap((name: unknown) => columnsOf(table, name)),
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
      offset === undefined ? new Float64Array(table.rows) : table.numbers('offset', offset);
    if (exposure !== undefined) {
      const sizes = table.numbers('exposure', exposure, 'a number above 0', (own) => own > 0);
      addScaled(this.offsets, 1, sizes.map(Math.log));
    }
    const gram = new Float64Array(size * size);
    rowsOf(this.x, size).forEach((own) => addOuter(gram, own));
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

export const PRIOR_SD = 10;

function columnsOf(table: CountTable, given: unknown): { name: string; at(row: number): number }[] {
  const { labels, codes } = table.levels('A covariate', given);
  const name = String(given);
  const words = labels.filter((own) => typeof own === 'string' && !Number.isFinite(Number(own)));
  // A few words among many numbers are slips, not categories.
  if (
    labels.every((own) => typeof own !== 'string') ||
    (words.length > 0 && 2 * words.length < labels.length)
  ) {
    const values = table.numbers('A covariate', name);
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
  const doubled = parameters.find(
    ({ name }, a) => parameters.findIndex((own) => own.name === name) < a,
  );
  if (doubled) {
    const message = `Two parameters would be named ${show(doubled.name)}. Rename that column.`;
    throw new InputError('invalid-option', message);
  }
}
