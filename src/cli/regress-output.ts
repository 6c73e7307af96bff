/** A regression's summary for the terminal, and its table for a CSV file. */
import type { Dataset } from '../io/index.js';
import type {
  Coefficient,
  CrossValidation,
  RegressionFit,
  RegressionPath,
} from '../regression/index.js';
import { count, describeRun, formatNumber, formatTable } from './output.js';

export type Result =
  RegressionFit<Coefficient> | RegressionPath<Coefficient> | CrossValidation<Coefficient>;

const COEFFICIENTS_SHOWN = 40;
const FITS_SHOWN = 10;

function valueHeaders({ family, classes }: Result, name: string): string[] {
  return family === 'multinomial' && classes
    ? classes.map((own) => `${name} ${String(own)}`.trim())
    : [name];
}

/** A row for the intercept and for each coefficient, with the refit's beside them if there is one. */
export function coefficientTable(result: Result) {
  const { intercept, coefficients, refit } = result;
  const refitted = new Map(Object.entries(refit?.coefficients ?? {}));
  const beside = (own: Coefficient, other: Coefficient | undefined) =>
    refit ? [own, other ?? [own].flat().fill(0)].flat() : [own].flat();
  const isWide = result.family === 'multinomial';
  return {
    header: [
      'feature',
      ...valueHeaders(result, isWide ? '' : 'coefficient'),
      ...(refit ? valueHeaders(result, 'refit') : []),
    ],
    rows: [
      { name: '(intercept)', values: beside(intercept, refit?.intercept) },
      ...Object.entries(coefficients).map(([name, own]) => ({
        name,
        values: beside(own, refitted.get(name)),
      })),
    ],
  };
}

/** A row for each λ: its figures, and then the coefficients of every feature that ever enters. */
export function pathTable(result: RegressionPath<Coefficient> | CrossValidation<Coefficient>) {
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
      const own = new Map(Object.entries(fit.coefficients));
      return [
        ...figures.map((name) => fit[name]),
        ...(cv ? [cv.mean[k], cv.standardError[k]] : []),
        ...[fit.intercept, ...names.map((name) => own.get(name) ?? zero)].flat(),
      ];
    }),
  };
}

function summarisePath(result: RegressionPath<Coefficient> | CrossValidation<Coefficient>) {
  const { path, selected } = result;
  const cv = 'cv' in result ? result.cv : undefined;
  const every = Math.ceil(path.length / FITS_SHOWN);
  const rows = path.flatMap((fit, k) => {
    const marks = [
      ...(fit.lambda === cv?.lambdaMin ? ['min'] : []),
      ...(fit.lambda === cv?.lambda1se ? ['1se'] : []),
      ...(k === selected ? ['chosen'] : []),
    ];
    const score = cv
      ? [`${formatNumber(cv.mean[k], 4)} ± ${formatNumber(cv.standardError[k], 2)}`]
      : [formatNumber(fit.bic), formatNumber(fit.ebic)];
    const explained = `${(100 * fit.devianceExplained).toFixed(1)}%`;
    const row = [
      formatNumber(fit.lambda, 4),
      String(fit.nonzeros),
      explained,
      ...score,
      marks.join(', '),
    ];
    return k % every === 0 || k === path.length - 1 || marks.length > 0 ? [row] : [];
  });
  const scores = cv ? [`${cv.folds}-fold ${cv.measure}`] : ['BIC', 'EBIC'];
  return [
    `Some of the path's ${count(path.length, 'fit')}:`,
    ...formatTable([['lambda', 'non-zeros', 'explained', ...scores, ''], ...rows]),
  ];
}

export function summarise(result: Result, { x, targetName }: Dataset): string[] {
  const { family, classes, lambda, lambdaMax, objective, gap, certificate } = result;
  const { header, rows } = coefficientTable(result);
  const [intercept, ...others] = rows;
  const shown = others.slice(0, COEFFICIENTS_SHOWN);
  const event =
    classes && family !== 'multinomial'
      ? ` = ${String(classes[1])} (against ${String(classes[0])})`
      : '';
  return [
    `A ${family} model of ${targetName}${event}, from ${count(x.shape[0], 'row')} and ${count(x.shape[1], 'feature')}.`,
    ...('path' in result ? summarisePath(result) : []),
    `At lambda ${formatNumber(lambda)} (lambdaMax ${formatNumber(lambdaMax)}), ` +
      `${count(result.nonzeros, 'coefficient')} explain ${(100 * result.devianceExplained).toFixed(1)}% of the deviance:`,
    ...formatTable([
      header,
      ...[intercept, ...shown].map(({ name, values }) => [
        name,
        ...values.map((own) => formatNumber(own)),
      ]),
    ]),
    ...(others.length > shown.length
      ? [`  … and ${others.length - shown.length} more: use --json or --out.`]
      : []),
    `Objective ${formatNumber(objective, 9)}, ${certificate === 'duality-gap' ? 'duality gap' : 'KKT residual'} ` +
      `${formatNumber(gap, 2)}: ${result.converged ? 'converged' : 'NOT converged'}.`,
    describeRun(result.run),
  ];
}
