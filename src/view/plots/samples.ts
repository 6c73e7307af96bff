/** Plots of draws from a network. */
import { axisY, barX, dot, ruleY } from '@observablehq/plot';
import type { GraphSample } from '../../graphs/sampling/sample.js';
import { quantile } from '../../math/vector.js';
import {
  COLOURS,
  figure,
  namedRows,
  POSITIVE,
  shortened,
  withLegend,
  type Figure,
} from './figure.js';

const SAMPLED_NODES = 30;

function plotMeasurements(
  { nodes, data, shape: [draws] }: GraphSample,
  measured: number[],
): Figure {
  const shown = measured.slice(0, SAMPLED_NODES);
  const ranges = shown.map((node) => {
    const values = new Float64Array(draws)
      .map((_, draw) => data[draw * nodes.length + node])
      .sort();
    const [low, middle, high] = [0.025, 0.5, 0.975].map((share) => quantile(values, share));
    return { node, low, middle, high };
  });
  const more =
    measured.length > shown.length ? ` The first ${shown.length} of ${measured.length} nodes.` : '';
  return figure('Values', `The median and the central 95% of the draws.${more}`, {
    ...namedRows(shown.map((node) => nodes[node])),
    x: { label: 'value' },
    marks: [
      axisY({ tickFormat: (node: number) => shortened(nodes[node]), tickSize: 0, label: null }),
      ruleY(ranges, { x1: 'low', x2: 'high', y: 'node', stroke: POSITIVE }),
      dot(ranges, { x: 'middle', y: 'node', fill: POSITIVE }),
    ],
  });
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

function plotShares(
  { nodes, levels, data, shape: [draws] }: GraphSample,
  discrete: number[],
): Figure {
  const shown = discrete.slice(0, SAMPLED_NODES);
  const names = [...new Set(shown.flatMap((node) => levels[node] ?? []).map(String))];
  const bars = shown.flatMap((node) => {
    const shares = (levels[node] ?? []).map((level) => ({
      node,
      share: 0,
      colour: COLOURS[names.indexOf(String(level)) % COLOURS.length],
    }));
    for (let at = node; at < data.length && shares.length > 0; at += nodes.length) {
      shares[data[at]].share += 1 / draws;
    }
    return shares;
  });
  const drawn = figure(
    'Share of each level',
    discrete.length > shown.length
      ? `The first ${shown.length} of ${discrete.length} nodes.`
      : undefined,
    {
      ...namedRows(shown.map((node) => nodes[node])),
      x: { label: 'share of draws', domain: [0, 1] },
      marks: [
        axisY({ tickFormat: (node: number) => shortened(nodes[node]), tickSize: 0, label: null }),
        barX(bars, { x: 'share', y: 'node', fill: 'colour' }),
      ],
    },
  );
  return withLegend(drawn, names.slice(0, COLOURS.length));
}
