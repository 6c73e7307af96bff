/** A regression's summary for the terminal. */
import { coefficientTable, type Result } from '../../../io/coefficients.js';
import type { Dataset } from '../../../io/index.js';
import type { Coefficient, CrossValidation, RegressionPath } from '../../../regression/index.js';
import { count, describeRun, formatNumber, type SummaryBlock } from '../../shared/output.js';

const COEFFICIENTS_SHOWN = 40;
const FITS_SHOWN = 10;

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
    const row = [formatNumber(fit.lambda, 4), String(fit.nonzeros), explained, ...score];
    return k % every === 0 || k === path.length - 1 || marks.length > 0
      ? [[...row, marks.join(', ')]]
      : [];
  });
  const scores = cv ? [`${cv.folds}-fold ${cv.measure}`] : ['BIC', 'EBIC'];
  return [
    `Some of the path's ${count(path.length, 'fit')}:`,
    [['lambda', 'non-zeros', 'explained', ...scores, ''], ...rows],
  ];
}

export function summarise(result: Result, { x, targetName }: Dataset): SummaryBlock[] {
  const { family, classes, lambda, lambdaMax, objective, gap, certificate } = result;
  const { header, rows } = coefficientTable(result);
  const [intercept, ...others] = rows;
  const shown = others.slice(0, COEFFICIENTS_SHOWN);
  const event =
    classes && !Array.isArray(result.intercept)
      ? ` = ${String(classes[1])} (against ${String(classes[0])})`
      : '';
  return [
    `A ${family} model of ${targetName}${event}, from ${count(x.shape[0], 'row')} and ${count(x.shape[1], 'feature')}.`,
    ...('path' in result ? summarisePath(result) : []),
    `At lambda ${formatNumber(lambda)} (lambdaMax ${formatNumber(lambdaMax)}), ` +
      `${count(result.nonzeros, 'coefficient')} explain ${(100 * result.devianceExplained).toFixed(1)}% of the deviance:`,
    [
      header,
      ...[intercept, ...shown].map(({ name, values }) => [
        name,
        ...values.map((value) => formatNumber(value)),
      ]),
    ],
    ...(others.length > shown.length
      ? [`  … and ${others.length - shown.length} more: use --json or --out.`]
      : []),
    `Objective ${formatNumber(objective, 9)}, ${certificate === 'duality-gap' ? 'duality gap' : 'KKT residual'} ` +
      `${formatNumber(gap, 2)}: ${result.converged ? 'converged' : 'NOT converged'}.`,
    describeRun(result.run),
  ];
}
