/** Builds a dense design matrix from typed columns, by a design that is learnt or given. */
import { show } from '../../core/checks.js';
import type { DenseMatrix } from '../../math/matrix.js';
import { checkLimit } from '../limits.js';
import { listOf, type Report } from '../report.js';
import {
  asNumeric,
  asText,
  holdsNumbers,
  MISSING_CODE,
  type Column,
  type TableData,
  type TextColumn,
} from '../table.js';
import { parseNumber } from '../text/numbers.js';
import { featureNamesOf, type CategoricalTerm, type DesignTerm } from './design.js';
import { rowsToKeep } from './missing.js';
import type { ColumnPlan } from './plan.js';
import { learnTerm, usableColumns } from './terms.js';
import type { Dataset, DatasetOptions, Features, MissingPolicy } from './types.js';

/** Rows are filled a tile at a time, so that the part of x being written stays in the cache. */
const TILE_ROWS = 256;

export function tableToDataset(
  { columns, lines }: TableData,
  plan: ColumnPlan,
  options: DatasetOptions,
  report: Report,
): Dataset | Features {
  const { missing = 'error' } = options;
  const positions = new Map(columns.map(({ name }, i) => [name, i]));
  const named = (name: string) => columns[positions.get(name) ?? NaN];
  const numeric = (column: Column) => asNumeric(column, lines, report);

  const target = plan.target === undefined ? undefined : named(plan.target);
  const extra = plan.extra.map((name) => numeric(named(name)));
  const given = plan.terms;
  const candidates = plan.features.map(named).map((column, i) => {
    const term = given?.[i];
    if (term && 'levels' in term) return keepKnown(asText(column), term, lines, missing, report);
    const isNumeric = term ?? (holdsNumbers(column) && !plan.categorical.has(column.name));
    return isNumeric ? numeric(column) : column;
  });
  const usable = given ? candidates : usableColumns(candidates, plan.categorical, report);

  const required = target ? [target, ...extra] : extra;
  const rows = rowsToKeep({ features: usable, required, lines }, missing, report);
  const terms = given ?? usable.map((column) => learnTerm(column, rows, report));
  const featureNames = checkFeatureNames(terms.flatMap(featureNamesOf), report);
  checkLimit('values', rows.length * featureNames.length, report);

  const pick = (values: Float64Array) =>
    new Float64Array(rows.length).map((_, i) => values[rows[i]]);
  const features: Features = {
    x: fillMatrix(usable, terms, rows, featureNames.length),
    featureNames,
    extra: Object.fromEntries(
      (options.extra ?? []).map((name, i) => [name, pick(extra[i].values)]),
    ),
    lines: rows.map((row) => lines[row]),
    keptRows: rows.length < lines.length ? rows : undefined,
    design: options.design ?? {
      kind: 'table',
      target: target?.name ?? null,
      terms: terms.filter((term) => featureNamesOf(term).length > 0),
    },
    warnings: report.warnings,
  };
  if (!target) return features;
  const y =
    target.kind === 'numeric'
      ? pick(target.values)
      : Array.from(rows, (row) => target.levels[target.codes[row]]);
  return { ...features, y, targetName: target.name };
}

function checkFeatureNames(names: string[], report: Report): string[] {
  if (names.length === 0) {
    throw report.invalid(
      ['no column is left to use as a feature.', ...report.warnings].join(' ') +
        ' If the columns were not told apart, set the delimiter option.',
    );
  }
  const seen = new Set<string>();
  const repeated = names.find((name) => seen.size === seen.add(name).size);
  if (repeated !== undefined) {
    throw report.invalid(`two features would be named ${show(repeated)}. Rename a column.`);
  }
  return names;
}

/** For each level of a column, its index among the term's levels, or the missing code. */
function matchLevels({ levels }: TextColumn, term: CategoricalTerm): number[] {
  // The number 7 may be written "7.0" or "07" in one file and not in the other.
  const key = (level: string) => {
    const value = parseNumber(level.replace(',', '.'));
    return Number.isNaN(value) ? level : value;
  };
  const exact = new Map(term.levels.map((level, code) => [level, code]));
  const byValue = new Map(term.levels.map((level, code) => [key(level), code]));
  return levels.map((level) => exact.get(level) ?? byValue.get(key(level)) ?? MISSING_CODE);
}

/** The column with the levels that the term lacks made missing, if the policy allows any. */
function keepKnown(
  column: TextColumn,
  term: CategoricalTerm,
  lines: Uint32Array,
  policy: MissingPolicy,
  report: Report,
): TextColumn {
  const { name, codes, levels } = column;
  const matches = matchLevels(column, term);
  const unseen = levels.filter((_, code) => matches[code] === MISSING_CODE);
  if (unseen.length === 0) return column;
  const isUnseen = (code: number) => code !== MISSING_CODE && matches[code] === MISSING_CODE;
  if (policy === 'error') {
    const row = codes.findIndex(isUnseen);
    throw report.invalid(
      `the model has not seen the level ${show(levels[codes[row]])}; it knows ` +
        `${listOf(term.levels)}. Correct it, or set the missing option to drop or mean.`,
      { line: lines[row], column: name },
    );
  }
  report.warn(
    `In column ${show(name)}, levels new to the model count as missing: ${listOf(unseen)}.`,
  );
  return { ...column, codes: codes.map((code) => (isUnseen(code) ? MISSING_CODE : code)) };
}

function fillMatrix(
  columns: readonly Column[],
  terms: readonly DesignTerm[],
  rows: Uint32Array,
  width: number,
): DenseMatrix {
  const data = new Float64Array(rows.length * width);
  const writers = terms.map((term, j) => writerOf(columns[j], term, data, width));
  for (let top = 0; top < rows.length; top += TILE_ROWS) {
    const tile = rows.subarray(top, top + TILE_ROWS);
    let start = top * width;
    for (const write of writers) start += write(tile, start);
  }
  return { shape: [rows.length, width], data };
}

/** Writes a term's features for some rows, the first at `start`, and tells how many it has. */
type Writer = (rows: Uint32Array, start: number) => number;

function writerOf(column: Column, term: DesignTerm, data: Float64Array, stride: number): Writer {
  if ('levels' in term) return indicatorWriter(asText(column), term, data, stride);
  if (column.kind === 'text') throw new TypeError('A numeric term needs a numeric column.');
  const { values } = column;
  return (rows, start) => {
    for (let i = 0; i < rows.length; i++) {
      const value = values[rows[i]];
      data[start + i * stride] = Number.isNaN(value) ? term.mean : value;
    }
    return 1;
  };
}

function indicatorWriter(
  column: TextColumn,
  term: CategoricalTerm,
  data: Float64Array,
  stride: number,
): Writer {
  const matches = matchLevels(column, term);
  const shares = term.shares.slice(1);
  return (rows, start) => {
    for (let i = 0; i < rows.length; i++) {
      const code = column.codes[rows[i]];
      if (code === MISSING_CODE) data.set(shares, start + i * stride);
      else if (matches[code] > 0) data[start + i * stride + matches[code] - 1] = 1;
    }
    return shares.length;
  };
}
