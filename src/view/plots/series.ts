/** Lines and histograms, of which the other plots are made. */
import { line, rectY, ruleX, ruleY, text, type Markish } from '@observablehq/plot';
import { range } from '../../math/vector.js';
import { COLOURS, figure, MUTED, POSITIVE, withLegend, type Figure } from './figure.js';

export interface Series {
  readonly name: string;
  readonly y: ArrayLike<number>;
  /** Default: 1, 2, … */
  readonly x?: ArrayLike<number>;
}

export interface SeriesOptions {
  readonly title: string;
  readonly caption?: string;
  readonly xLabel?: string;
  readonly yLabel?: string;
  readonly isLogX?: boolean;
  /** In pixels, beside a width of 350. */
  readonly height?: number;
}

/** A line keeps about this many points. */
const POINTS = 600;
const BINS = 40;

/** The lowest and the highest point of each stretch, so that thinning hides no excursion. */
function thinned({ x, y }: Series): [number, number][] {
  const stretch = Math.ceil((2 * y.length) / POINTS);
  const points: [number, number][] = [];
  for (let first = 0; first < y.length; first += stretch) {
    let [low, high] = [first, first];
    for (let i = first; i < Math.min(y.length, first + stretch); i++) {
      low = y[i] < y[low] ? i : low;
      high = y[i] >= y[high] ? i : high;
    }
    for (const i of new Set([Math.min(low, high), Math.max(low, high)])) {
      points.push([x?.[i] ?? i + 1, y[i]]);
    }
  }
  return points;
}

/** A dashed line at x with a word above it. */
export function marker(
  x: number,
  label: string,
  textAnchor: 'start' | 'middle' | 'end' = 'middle',
): Markish[] {
  return [
    ruleX([x], { stroke: MUTED, strokeDasharray: '3 3' }),
    text([x], {
      x: (position: number) => position,
      text: () => label,
      frameAnchor: 'top',
      dy: -12,
      fill: MUTED,
      textAnchor,
    }),
  ];
}

/** A line for each of the first seven series. */
export function plotSeries(
  series: readonly Series[],
  { title, caption, xLabel, yLabel, isLogX, height = 240 }: SeriesOptions,
): Figure {
  const shown = series.slice(0, COLOURS.length);
  const isBusy = shown.some(({ y }) => y.length > 100);
  const style = {
    strokeWidth: isBusy ? 0.9 : 1.6,
    strokeOpacity: isBusy && shown.length > 1 ? 0.7 : 1,
    marker: shown[0]?.y.length <= 20,
  };
  const marks = shown.map((curve, k) => line(thinned(curve), { stroke: COLOURS[k], ...style }));
  const x = { label: xLabel, type: isLogX ? 'log' : 'linear' } as const;
  return withLegend(
    figure(title, caption, { height, x, y: { label: yLabel, nice: true }, marks }),
    shown.map(({ name }) => name),
  );
}

/** Bars of equal width with their share of the values for each unit of x. Whole numbers get whole bars. */
export function histogram(values: ArrayLike<number>) {
  let [low, high, count, isWhole] = [Infinity, -Infinity, 0, true];
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i])) {
      [low, high] = [Math.min(low, values[i]), Math.max(high, values[i])];
      isWhole &&= Number.isInteger(values[i]);
      count++;
    }
  }
  const width = isWhole ? Math.ceil((high - low + 1) / BINS) : (high - low) / (BINS - 1) || 1;
  const start = low - (isWhole ? 0.5 : width / 2);
  const bars = Array.from(range(count && Math.floor((high - start) / width) + 1), (k) => ({
    x1: start + k * width,
    x2: start + (k + 1) * width,
    y: 0,
  }));
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i])) {
      bars[Math.floor((values[i] - start) / width)].y += 1 / (count * width);
    }
  }
  return bars;
}

export function histogramMarks(values: ArrayLike<number>, fill = POSITIVE): Markish[] {
  return [
    rectY(histogram(values), { x1: 'x1', x2: 'x2', y: 'y', fill, insetLeft: 0.5 }),
    ruleY([0]),
  ];
}
