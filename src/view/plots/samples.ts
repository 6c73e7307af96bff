/** Plots of draws from a network. */
import { barX, dot, ruleY } from '@observablehq/plot';
import type { GraphSample } from '../../graphs/sampling/sample.js';
import { quantile } from '../../math/vector.js';
import { COLOURS, figure, namedRows, POSITIVE, withLegend, type Figure } from './figure.js';

const SAMPLED_NODES = 30;

/** The first few of some nodes, with their names and a note if there are more. */
function firstOf({ nodes }: GraphSample, some: number[]) {
  const shown = some.slice(0, SAMPLED_NODES);
  const note =
    some.length > shown.length ? `The first ${shown.length} of ${some.length} nodes.` : '';
  return { shown, names: shown.map((node) => nodes[node]), note };
}

function plotMeasurements(sample: GraphSample, measured: number[]): Figure {
  const { nodes, data, shape } = sample;
  const { shown, names, note } = firstOf(sample, measured);
  const ranges = shown.map((node, place) => {
    const values = new Float64Array(shape[0])
      .map((_, draw) => data[draw * nodes.length + node])
      .sort();
    const [low, middle, high] = [0.025, 0.5, 0.975].map((share) => quantile(values, share));
    return { place, low, middle, high };
  });
  const marks = [
    ruleY(ranges, { x1: 'low', x2: 'high', y: 'place', stroke: POSITIVE }),
    dot(ranges, { x: 'middle', y: 'place', fill: POSITIVE }),
  ];
  const caption = `The median and the central 95% of the draws. ${note}`.trim();
  return figure('Values', caption, { ...namedRows(names, marks), x: { label: 'value' } });
}

/** The distribution of each node. */
export function plotSample(sample: GraphSample): Figure[] {
  const [measured, discrete] = [true, false].map((isNumber) =>
    [...sample.levels.keys()].filter((node) => !sample.levels[node] === isNumber),
  );
  return [
    ...(discrete.length > 0 ? [plotShares(sample, discrete)] : []),
    ...(measured.length > 0 ? [plotMeasurements(sample, measured)] : []),
  ];
}

function plotShares(sample: GraphSample, discrete: number[]): Figure {
  const { nodes, levels, data, shape } = sample;
  const { shown, names, note } = firstOf(sample, discrete);
  const words = [...new Set(shown.flatMap((node) => levels[node] ?? []).map(String))];
  const bars = shown.flatMap((node, place) => {
    const shares = (levels[node] ?? []).map((level) => ({
      place,
      share: 0,
      colour: COLOURS[words.indexOf(String(level)) % COLOURS.length],
    }));
    for (let at = node; at < data.length && shares.length > 0; at += nodes.length) {
      shares[data[at]].share += 1 / shape[0];
    }
    return shares;
  });
  const drawn = figure('Share of each level', note || undefined, {
    ...namedRows(names, [barX(bars, { x: 'share', y: 'place', fill: 'colour' })]),
    x: { label: 'share of draws', domain: [0, 1] },
  });
  return withLegend(drawn, words.slice(0, COLOURS.length));
}
