/** Plots of a network, and of draws from one. */
import { arrow, axisY, barX, dot, link, text } from '@observablehq/plot';
import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force';
import type { Edge, GraphModel } from '../../graphs/graph.js';
import type { GraphSample } from '../../graphs/sample.js';
import {
  CHARACTER_WIDTH,
  COLOURS,
  figure,
  legend,
  marginFor,
  NEGATIVE,
  POSITIVE,
  shortened,
  withLegend,
  type Figure,
} from './figure.js';
import { signedBars } from './regression.js';

const MOST_EDGES = 1500;
const MOST_NAMES = 130;
const SAMPLED_NODES = 30;
const TICKS = 300;
const WIDTH = 640;

interface Node {
  readonly name: string;
  degree: number;
  x: number;
  y: number;
}

/** Strong positive edges pull hardest. The layout has no randomness, so a report can be made again. */
function layOut(nodes: Node[], edges: readonly Edge[], strongest: number): void {
  const links = edges.map(({ from, to, weight }) => ({
    source: from,
    target: to,
    pull: (Math.abs(weight) / strongest) * (weight < 0 ? 0.3 : 1),
  }));
  forceSimulation(nodes)
    .force(
      'link',
      forceLink<Node, (typeof links)[number]>(links)
        .id(({ name }) => name)
        .distance(40)
        .strength(({ pull }) => 0.02 + 0.8 * pull),
    )
    .force('charge', forceManyBody().strength(-160).distanceMax(300))
    .force('apart', forceCollide(20))
    .force('x', forceX().strength(0.06))
    .force('y', forceY().strength(0.08))
    .stop()
    .tick(TICKS);
}

/** Puts each name on the first side of its node where it covers no name or node, the best connected first. */
function placeNames(nodes: Node[], size: number) {
  const boxes = nodes.map(({ x, y }) => ({ x, y, halfWidth: 4, halfHeight: 4 }));
  return nodes
    .toSorted((a, b) => b.degree - a.degree)
    .slice(0, MOST_NAMES)
    .map(({ name, x, y }) => {
      const [halfWidth, halfHeight] = [
        (shortened(name).length * CHARACTER_WIDTH * size) / 23,
        size / 2,
      ];
      const sides = [
        [0, -1],
        [0, 1],
        [1, 0],
        [-1, 0],
        [0.8, -0.8],
        [-0.8, -0.8],
        [0.8, 0.8],
        [-0.8, 0.8],
      ].map(([right, down]) => ({
        x: x + right * (halfWidth + 7),
        y: y + down * (halfHeight + 6),
        halfWidth,
        halfHeight,
      }));
      const overlap = (own: (typeof sides)[number]) =>
        boxes.reduce(
          (total, box) =>
            total +
            Math.max(0, halfWidth + box.halfWidth - Math.abs(own.x - box.x)) *
              Math.max(0, halfHeight + box.halfHeight - Math.abs(own.y - box.y)),
          0,
        );
      const best = sides.reduce((a, b) => (overlap(b) < overlap(a) ? b : a));
      boxes.push(best);
      return { ...best, name: shortened(name) };
    });
}

function fitTo(nodes: Node[], width: number, height: number, margin: number): void {
  for (const [axis, length, edge] of [
    ['x', width, margin],
    ['y', height, 22],
  ] as const) {
    const [low, high] = [Math.min, Math.max].map((pick) => pick(...nodes.map((own) => own[axis])));
    nodes.forEach(
      (own) =>
        (own[axis] =
          high > low
            ? edge + ((own[axis] - low) / (high - low)) * (length - 2 * edge)
            : length / 2),
    );
  }
}

function plotNetwork({ nodes: names, edges: all }: GraphModel, isDirected: boolean): Figure {
  const edges = all.toSorted((a, b) => Math.abs(a.weight) - Math.abs(b.weight)).slice(-MOST_EDGES);
  const strongest = Math.abs(edges.at(-1)?.weight ?? 1) || 1;
  const byName = new Map(
    names.map((name): [string, Node] => [name, { name, degree: 0, x: NaN, y: NaN }]),
  );
  const ends = edges.map(({ from, to, weight }) => ({
    weight,
    share: Math.abs(weight) / strongest,
    nodes: [from, to].flatMap((name) => byName.get(name) ?? []),
  }));
  ends.forEach(({ nodes }) => nodes.forEach((own) => own.degree++));
  const nodes = [...byName.values()].filter(
    ({ degree }, k) => degree > 0 || (k < MOST_NAMES && names.length <= MOST_NAMES),
  );
  const height = Math.round(Math.min(600, 200 + 45 * Math.sqrt(nodes.length)));
  layOut(nodes, edges, strongest);
  fitTo(nodes, WIDTH, height, 16 + marginFor(nodes.map(({ name }) => name)) / 2);

  const fontSize = nodes.length > 50 ? 9.5 : 11;
  const style = {
    ...Object.fromEntries(
      ['x1', 'y1', 'x2', 'y2'].map((key, k) => [
        key,
        ends.map((own) => own.nodes[k >> 1][k % 2 ? 'y' : 'x']),
      ]),
    ),
    stroke: ends.map(({ weight }) => (weight < 0 ? NEGATIVE : POSITIVE)),
    strokeWidth: ends.map(({ share }) => 0.4 + 3.2 * share),
    strokeOpacity: ends.map(({ share }) => 0.2 + 0.7 * share),
  };
  const left = [
    all.length > edges.length && `The strongest ${edges.length} of ${all.length} edges are shown.`,
    nodes.length < names.length && `${names.length - nodes.length} nodes without one are left out.`,
  ];
  const own = figure(
    'The network',
    ['Thicker edges are stronger.', ...left].filter(Boolean).join(' '),
    {
      ...{ width: WIDTH, height, marginLeft: 0, marginRight: 0, marginTop: 0, marginBottom: 0 },
      x: { type: 'identity', axis: null },
      y: { type: 'identity', axis: null, grid: false },
      opacity: { type: 'identity' },
      marks: [
        isDirected ? arrow(ends, { ...style, inset: 6 }) : link(ends, style),
        dot(nodes, {
          x: 'x',
          y: 'y',
          r: nodes.length > MOST_NAMES ? 2 : 4,
          fill: COLOURS.at(-1),
          stroke: 'white',
          strokeWidth: 1,
        }),
        text(nodes.length > 2 * MOST_NAMES ? [] : placeNames(nodes, fontSize), {
          x: 'x',
          y: 'y',
          text: 'name',
          fontSize,
          fill: 'currentColor',
          stroke: 'white',
          strokeWidth: 2.5,
        }),
      ],
    },
  );
  return {
    ...own,
    markup:
      own.markup +
      legend([
        ['positive', POSITIVE],
        ['negative', NEGATIVE],
      ]),
  };
}

export function plotGraph(graph: GraphModel & { readonly directed?: boolean }): Figure[] {
  const half = (name: string) =>
    name.length > 10 ? `${Array.from(name).slice(0, 8).join('')}…` : name;
  const weights = graph.edges.map(({ from, to, weight }): [string, number] => [
    `${half(from)} ${graph.directed ? '→' : '–'} ${half(to)}`,
    weight,
  ]);
  return [
    plotNetwork(graph, graph.directed ?? false),
    signedBars('Edge weights', '', 'weight', weights),
  ];
}

export function plotSample({ nodes, levels, data, shape: [draws] }: GraphSample): Figure[] {
  const shown = nodes.slice(0, SAMPLED_NODES);
  const names = [...new Set(levels.slice(0, SAMPLED_NODES).flat().map(String))];
  const bars = shown.flatMap((_, node) => {
    const own = levels[node].map((level) => ({
      node,
      share: 0,
      colour: COLOURS[names.indexOf(String(level)) % COLOURS.length],
    }));
    for (let at = node; at < data.length; at += nodes.length) {
      own[data[at]].share += 1 / draws;
    }
    return own;
  });
  const own = figure(
    'Share of each level',
    nodes.length > shown.length ? `The first ${shown.length} of ${nodes.length} nodes.` : undefined,
    {
      ...{ height: 50 + 17 * shown.length, marginLeft: marginFor(shown), marginTop: 8 },
      x: { label: 'share of draws', domain: [0, 1] },
      y: { type: 'band', grid: false },
      marks: [
        axisY({ tickFormat: (node: number) => shortened(shown[node]), tickSize: 0, label: null }),
        barX(bars, { x: 'share', y: 'node', fill: 'colour' }),
      ],
    },
  );
  return [withLegend(own, names.slice(0, COLOURS.length))];
}
