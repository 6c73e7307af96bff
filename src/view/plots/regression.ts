/** Plots of a regression: its coefficients, their paths, and the curve by which λ was chosen. */
import { areaY, barX, line, ruleX, ruleY, text } from '@observablehq/plot';
import type {
  Coefficient,
  CrossValidation,
  Prediction,
  RegressionFit,
  RegressionPath,
} from '../../regression/index.js';
import {
  brief,
  COLOURS,
  FAINT,
  figure,
  marginFor,
  namedRows,
  NEGATIVE,
  POSITIVE,
  shortened,
  withLegend,
  type Figure,
} from './figure.js';
import { histogramMarks, marker } from './series.js';

type Path = RegressionPath<Coefficient> | CrossValidation<Coefficient>;

const BARS = 20;
const LINES = 150;
const SCALED = 'for one standard deviation of the feature';
const LAMBDA_AXIS = {
  label: 'λ (the penalty falls to the right)',
  type: 'log',
  reverse: true,
  ticks: 5,
  tickFormat: '~g',
} as const;

/** Each coefficient on the scale that the penalty saw, by its feature and, if there are several, its class. */
function termsOf(
  { scales, classes }: RegressionFit<Coefficient>,
  coefficients: Record<string, Coefficient>,
): [string, number][] {
  return Object.entries(coefficients).flatMap(([name, coefficient]) =>
    [coefficient]
      .flat()
      .map((value, k): [string, number] => [
        Array.isArray(coefficient) ? `${String(classes?.[k])}: ${name}` : name,
        value * scales[name],
      ]),
  );
}

/** Bars from 0, the longest first. */
export function signedBars(
  title: string,
  caption: string,
  label: string,
  entries: [string, number][],
): Figure {
  const bars = entries
    .filter(([, value]) => value !== 0)
    .sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  const shown = bars.slice(0, BARS);
  const rest =
    bars.length > BARS
      ? ` The largest ${BARS} of ${bars.length}.`
      : bars.length === 0
        ? ' All are 0.'
        : '';
  const names = shown.map(([name]) => name);
  const rows = shown.map(([, value], place) => ({ value, place }));
  const fill = ({ value }: { value: number }) => (value > 0 ? POSITIVE : NEGATIVE);
  return figure(title, caption + rest, {
    ...namedRows(names, [barX(rows, { x: 'value', y: 'place', fill }), ruleX([0])]),
    height: 56 + 17 * Math.max(2, shown.length),
    x: { label, nice: true, grid: true, ticks: 4 },
  });
}

/** Moves labels apart until they are `gap` from each other, about the same middle. */
function spread(places: number[], gap: number): number[] {
  const order = places.map((_, k) => k).sort((a, b) => places[a] - places[b]);
  const moved = [...places];
  order.slice(1).forEach((k, i) => (moved[k] = Math.max(moved[k], moved[order[i]] + gap)));
  const shift = moved.reduce((total, place, k) => total + place - places[k], 0) / places.length;
  return moved.map((place) => place - shift);
}

function plotPaths(result: Path): Figure {
  // Far beyond the chosen fit, coefficients grow until they dwarf all that matters.
  const fits = result.path.filter(
    ({ lambda }, k) => lambda > 0 && (k < 10 || lambda >= result.lambda / 10),
  );
  const terms = fits.map(({ coefficients }) => new Map(termsOf(result, coefficients)));
  const [chosen, last] = [new Map(termsOf(result, result.coefficients)), terms[terms.length - 1]];
  const size = (name: string) =>
    Math.abs(chosen.get(name) ?? 0) + 1e-9 * Math.abs(last.get(name) ?? 0);
  const names = [...new Set(terms.flatMap((byName) => [...byName.keys()]))]
    .sort((a, b) => size(b) - size(a))
    .slice(0, LINES);
  const named = names.slice(0, COLOURS.length);
  const pointsOf = (name: string) => fits.map(({ lambda }, k) => [lambda, terms[k].get(name) ?? 0]);
  const values = names.flatMap((name) => terms.map((byName) => byName.get(name) ?? 0));
  const span =
    values.reduce((a, b) => Math.max(a, b), 0) - values.reduce((a, b) => Math.min(a, b), 0);
  const heights = spread(
    named.map((name) => last.get(name) ?? 0),
    span / 20,
  );
  const cut =
    fits.length < result.path.length ? ' The path is shown to a tenth of the chosen λ.' : '';
  return figure('Coefficient paths', `Each is ${SCALED}.${cut}`, {
    width: 700,
    height: 360,
    marginRight: marginFor(named),
    x: LAMBDA_AXIS,
    y: { label: 'coefficient', nice: true },
    marks: [
      ruleY([0]),
      names
        .slice(named.length)
        .map((name) => line(pointsOf(name), { stroke: FAINT, strokeWidth: 1 })),
      named.map((name, k) => line(pointsOf(name), { stroke: COLOURS[k], strokeWidth: 1.8 })),
      named.map((name, k) =>
        text([[fits[fits.length - 1].lambda, heights[k]]], {
          text: () => shortened(name),
          fill: COLOURS[k],
          textAnchor: 'start',
          dx: 6,
        }),
      ),
      result.lambda > 0 ? marker(result.lambda, 'chosen') : [],
    ],
  });
}

function plotChoice(result: Path): Figure {
  const points = result.path.map((fit, k) => ({ ...fit, k })).filter(({ lambda }) => lambda > 0);
  if (!('cv' in result)) {
    const marks = (['ebic', 'bic'] as const).map((y, k) =>
      line(points, { x: 'lambda', y, stroke: COLOURS[k] }),
    );
    const chosen = result.lambda > 0 ? marker(result.lambda, 'chosen') : [];
    return withLegend(
      figure('Information criteria', 'Lower is better.', {
        x: LAMBDA_AXIS,
        y: { label: null, nice: true },
        marks: [marks, chosen],
      }),
      ['EBIC', 'BIC'],
    );
  }
  const { mean, standardError, lambdaMin, lambda1se, folds, measure } = result.cv;
  const at = (errors: number) => points.map(({ k }) => mean[k] + errors * standardError[k]);
  const caption = `The band is one standard error. The least ${measure} is at λ = ${brief(lambdaMin)}.`;
  return figure(`${folds}-fold cross-validation`, caption, {
    x: LAMBDA_AXIS,
    y: { label: measure, nice: true },
    marks: [
      areaY(points, { x: 'lambda', y1: at(-1), y2: at(1), fill: POSITIVE, fillOpacity: 0.18 }),
      line(points, { x: 'lambda', y: at(0), stroke: POSITIVE }),
      lambdaMin > 0
        ? [marker(lambda1se, '1 se ', 'end'), marker(lambdaMin, ' least', 'start')]
        : [],
    ],
  });
}

/** For a single fit, a path or a cross-validation. */
export function plotRegression(result: RegressionFit<Coefficient> | Path): Figure[] {
  const bars = signedBars(
    `Coefficients at λ = ${brief(result.lambda)}`,
    `Each is ${SCALED}.`,
    'coefficient',
    termsOf(result, result.coefficients),
  );
  const hasPath = 'path' in result && result.path.filter(({ lambda }) => lambda > 0).length > 1;
  return hasPath ? [plotPaths(result), plotChoice(result), bars] : [bars];
}

/** The distribution of the predictions. */
export function plotPrediction(prediction: Prediction<Coefficient>): Figure[] {
  const { predictions, probabilities, classes } = prediction;
  const isWide = Array.isArray(probabilities?.[0]);
  const values =
    probabilities?.map((probability) => Math.max(...[probability].flat())) ??
    predictions.map(Number);
  const label = !probabilities
    ? 'prediction'
    : isWide
      ? 'probability of the predicted class'
      : `probability of ${shortened(String(classes?.[1]))}`;
  const counts = classes?.map((level): [string, number] => [
    String(level),
    predictions.filter((other) => other === level).length,
  ]);
  return [
    figure('Predictions', undefined, {
      x: { label },
      y: { label: 'density' },
      marks: histogramMarks(values),
    }),
    ...(counts ? [signedBars('Predicted classes', '', 'rows', counts)] : []),
  ];
}
