/** Builds a dense design matrix from typed columns, by a design that is learnt or given. */
import { show } from '../../core/checks.js';
import { findRepeat } from '../../math/levels.js';
import {
  COST,
  fillGradually,
  findGradually,
  mapGradually,
  mapPausing,
  vectorOf,
  type Pausing,
} from '../../math/pauses.js';
import { featureNamesOf, type CategoricalTerm } from '../../table/design.js';
import { fillMatrix, matchLevels } from '../../table/indicators.js';
import { learnTerm, usableColumns } from '../../table/terms.js';
import {
  holdsNumbers,
  MISSING_CODE,
  toText,
  type Column,
  type TextColumn,
} from '../../table/typed-columns.js';
import { checkLimit } from '../limits.js';
import { listOf, type Report } from '../report.js';
import { toNumeric, type TableData } from '../table.js';
import { rowsToKeep } from './missing.js';
import type { ColumnPlan } from './plan.js';
import type { Dataset, DatasetOptions, Features, MissingPolicy } from './types.js';

export function* tableToDataset(
  { columns, lines }: TableData,
  plan: ColumnPlan,
  options: DatasetOptions,
  report: Report,
): Pausing<Dataset | Features> {
  const { missing = 'error' } = options;
  const positions = new Map(columns.map(({ name }, i) => [name, i]));
  const named = (name: string) => columns[positions.get(name) ?? NaN];
  const numeric = (column: Column) => toNumeric(column, lines, report);

  const target = plan.target === undefined ? undefined : named(plan.target);
  const extra = yield* mapPausing(plan.extra, (name) => numeric(named(name)));
  const given = plan.terms;
  const candidates = yield* mapPausing(plan.features.map(named), function* (column, i) {
    const term = given?.[i];
    if (term && 'levels' in term)
      return yield* keepKnown(yield* toText(column), term, lines, missing, report);
    const isNumeric = term ?? (holdsNumbers(column) && !plan.categorical.has(column.name));
    return isNumeric ? yield* numeric(column) : column;
  });
  const usable = given ? candidates : yield* usableColumns(candidates, plan.categorical, report);

  const required = target ? [target, ...extra] : extra;
  const rows = yield* rowsToKeep({ features: usable, required, lines }, missing, report);
  const terms = given ?? (yield* mapPausing(usable, (column) => learnTerm(column, rows, report)));
  const featureNames = yield* checkFeatureNames(terms.flatMap(featureNamesOf), report);
  checkLimit('values', rows.length * featureNames.length, report);

  const pick = (values: Float64Array) => vectorOf(rows.length, (i) => values[rows[i]]);
  const picked = yield* mapPausing(extra, ({ values }) => pick(values));
  const features: Features = {
    x: yield* fillMatrix(usable, terms, rows),
    featureNames,
    extra: Object.fromEntries((options.extra ?? []).map((name, i) => [name, picked[i]])),
    lines: yield* fillGradually(new Uint32Array(rows.length), (i) => lines[rows[i]]),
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
      ? yield* pick(target.values)
      : yield* mapGradually(rows, COST.call, (row) => target.levels[target.codes[row]]);
  return { ...features, y, targetName: target.name };
}

function* checkFeatureNames(names: string[], report: Report): Pausing<string[]> {
  if (names.length === 0) {
    throw report.invalid(
      ['no column is left to use as a feature.', ...report.warnings].join(' ') +
        ' If the columns were not told apart, set the delimiter option.',
    );
  }
  const repeat = yield* findRepeat(names);
  if (repeat >= 0) {
    throw report.invalid(`two features would be named ${show(names[repeat])}. Rename a column.`);
  }
  return names;
}

/** The column with the levels that the term lacks made missing, if the policy allows any. */
function* keepKnown(
  column: TextColumn,
  term: CategoricalTerm,
  lines: Uint32Array,
  policy: MissingPolicy,
  report: Report,
): Pausing<TextColumn> {
  const { name, codes, levels } = column;
  const matches = matchLevels(column, term);
  const unseen = levels.filter((_, code) => matches[code] === MISSING_CODE);
  if (unseen.length === 0) return column;
  const isUnseen = (code: number) => code !== MISSING_CODE && matches[code] === MISSING_CODE;
  if (policy === 'error') {
    const row = yield* findGradually(codes.length, COST.call, (at) => isUnseen(codes[at]));
    throw report.invalid(
      `the model has not seen the level ${show(levels[codes[row]])}; it knows ` +
        `${listOf(term.levels)}. Correct it, or set the missing option to drop or mean.`,
      { line: lines[row], column: name },
    );
  }
  report.warn(
    `In column ${show(name)}, levels new to the model count as missing: ${listOf(unseen)}.`,
  );
  const codeAt = (row: number) => (isUnseen(codes[row]) ? MISSING_CODE : codes[row]);
  return { ...column, codes: yield* fillGradually(new Int32Array(codes.length), codeAt) };
}
