/** The record of how a table's columns became features, by which a later table is read alike. */
import { fieldsOf, isTextList } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { MAX_MATRIX_SIDE } from '../math/matrix.js';
import { COST, repeatGradually, type Pausing } from '../math/pauses.js';

/** A column of numbers, which is one feature. */
export interface NumericTerm {
  readonly name: string;
  /** What stands in for a missing value. */
  readonly mean: number;
}

/** A column of categories, which is one indicator for each level but the first. */
export interface CategoricalTerm {
  readonly name: string;
  readonly levels: readonly string[];
  /** The share of rows at each level, which stands in for a missing value. */
  readonly shares: readonly number[];
}

export type DesignTerm = NumericTerm | CategoricalTerm;

/** The design of a table or a dense array. */
export interface TableDesign {
  readonly kind: 'table';
  readonly target: string | null;
  readonly terms: readonly DesignTerm[];
}

/** The design of a sparse file, whose size does not grow with the number of features. */
export interface SparseDesign {
  readonly kind: 'sparse';
  readonly target: string | null;
  /** The file's columns are numbered from `firstIndex`, and there are `width` of them. */
  readonly firstIndex: 0 | 1;
  readonly width: number;
  /** The numbers of those that are not features. */
  readonly omitted: readonly number[];
}

/** How columns became features. It is plain data, to be saved as JSON with a model. */
export type Design = TableDesign | SparseDesign;

/** Whether a name is that of a column in a table without names. */
export function isPosition(name: string): boolean {
  return /^\d+$/.test(name);
}

export function featureNamesOf(term: DesignTerm): string[] {
  return 'levels' in term
    ? term.levels.slice(1).map((level) => `${term.name}=${level}`)
    : [term.name];
}

/** The numbers of the columns that are features. */
export function* featureIndicesOf(design: SparseDesign): Pausing<Uint32Array> {
  const { firstIndex, width, omitted } = design;
  const isOmitted = new Set(omitted);
  const indices = new Uint32Array(width);
  let count = 0;
  yield* repeatGradually(width, COST.call, (j) => {
    if (!isOmitted.has(firstIndex + j)) indices[count++] = firstIndex + j;
  });
  return indices.subarray(0, count);
}

/** Checks a design that has been through a file, where anything may have happened to it. */
export function checkDesign(design: unknown): asserts design is Design {
  const { kind, target, terms, firstIndex, width, omitted } = fieldsOf(design);
  const isTable = kind === 'table' && Array.isArray(terms) && terms.every(isTerm);
  const isSparse =
    kind === 'sparse' &&
    (firstIndex === 0 || firstIndex === 1) &&
    typeof width === 'number' &&
    Number.isInteger(width) &&
    width >= 0 &&
    width <= MAX_MATRIX_SIDE + 1 &&
    isNumberList(omitted);
  if (!(isTable || isSparse) || (target !== null && typeof target !== 'string')) {
    throw new InputError(
      'invalid-option',
      'design must be the unchanged design of a data set that was read before. ' +
        'If it comes from a saved model, that file is damaged.',
    );
  }
}

function isTerm(term: unknown): boolean {
  const { name, mean, levels, shares } = fieldsOf(term);
  if (typeof name !== 'string') return false;
  if (levels === undefined) return Number.isFinite(mean);
  return isTextList(levels) && isNumberList(shares) && shares.length === levels.length;
}

function isNumberList(value: unknown): value is number[] {
  return Array.isArray(value) && value.every(Number.isFinite);
}
