/** A regression's coefficients, or its path, as a table. */
import type {
  Coefficient,
  CrossValidation,
  RegressionFit,
  RegressionPath,
} from '../regression/index.js';
import { encodeCsv } from './csv/write.js';

export type Result =
  RegressionFit<Coefficient> | RegressionPath<Coefficient> | CrossValidation<Coefficient>;

function valueHeaders({ intercept, classes }: Result, name: string): string[] {
  return Array.isArray(intercept) && classes
    ? classes.map((label) => `${name} ${String(label)}`.trim())
    : [name];
}

/** A row for the intercept and for each coefficient, with the refit's beside them if there is one. */
export function coefficientTable(result: Result) {
  const { intercept, coefficients, refit } = result;
  const refitted = new Map(Object.entries(refit?.coefficients ?? {}));
  const beside = (value: Coefficient, other: Coefficient | undefined) =>
    refit ? [value, other ?? [value].flat().fill(0)].flat() : [value].flat();
  const isWide = Array.isArray(intercept);
  return {
    header: [
      'feature',
      ...valueHeaders(result, isWide ? '' : 'coefficient'),
      ...(refit ? valueHeaders(result, 'refit') : []),
    ],
    rows: [
      { name: '(intercept)', values: beside(intercept, refit?.intercept) },
      ...Object.entries(coefficients).map(([name, value]) => ({
        name,
        values: beside(value, refitted.get(name)),
      })),
    ],
  };
}

/** A row for each λ: its figures, and then the coefficients of every feature that ever enters. */
function pathTable(result: RegressionPath<Coefficient> | CrossValidation<Coefficient>) {
  const cv = 'cv' in result ? result.cv : undefined;
  const names = [...new Set(result.path.flatMap((fit) => Object.keys(fit.coefficients)))];
  const figures = [
    'lambda',
    'nonzeros',
    'devianceExplained',
    'bic',
    'ebic',
    'objective',
    'gap',
  ] as const;
  const zero = [result.intercept].flat().fill(0);
  return {
    header: [
      ...figures,
      ...(cv ? ['cvMean', 'cvStandardError'] : []),
      ...['(intercept)', ...names].flatMap((name) => valueHeaders(result, name)),
    ],
    rows: result.path.map((fit, k) => {
      const byName = new Map(Object.entries(fit.coefficients));
      return [
        ...figures.map((name) => fit[name]),
        ...(cv ? [cv.mean[k], cv.standardError[k]] : []),
        ...[fit.intercept, ...names.map((name) => byName.get(name) ?? zero)].flat(),
      ];
    }),
  };
}

/** CSV with a line for each coefficient of a fit, or for each λ of a path. */
export function encodeCoefficients(result: Result): string {
  if ('path' in result) {
    const { header, rows } = pathTable(result);
    return encodeCsv(header, rows);
  }
  const { header, rows } = coefficientTable(result);
  return encodeCsv(
    header,
    rows.map(({ name, values }) => [name, ...values]),
  );
}
