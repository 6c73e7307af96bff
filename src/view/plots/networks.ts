/** Plots of a network. */
import { arrow, dot, link, text } from '@observablehq/plot';
import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force';
import type { Edge, NodesAndEdges } from '../../graphs/graph.js';
import {
  CHARACTER_WIDTH,
  COLOURS,
  figure,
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
      const halfWidth = (shortened(name).length * CHARACTER_WIDTH * size) / 23;
      const halfHeight = size / 2;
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
      const overlap = (side: (typeof sides)[number]) =>
        boxes.reduce(
          (total, box) =>
            total +
            Math.max(0, halfWidth + box.halfWidth - Math.abs(side.x - box.x)) *
              Math.max(0, halfHeight + box.halfHeight - Math.abs(side.y - box.y)),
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
    const [low, high] = [Math.min, Math.max].map((pick) =>
      pick(...nodes.map((node) => node[axis])),
    );
    for (const node of nodes) {
      const share = high > low ? (node[axis] - low) / (high - low) : 0.5;
      node[axis] = edge + share * (length - 2 * edge);
    }
  }
}

function plotNetwork({ nodes: names, edges: all }: NodesAndEdges, isDirected: boolean): Figure {
  const edges = all.toSorted((a, b) => Math.abs(a.weight) - Math.abs(b.weight)).slice(-MOST_EDGES);
  const strongest = Math.abs(edges.at(-1)?.weight ?? 1) || 1;
  const byName = new Map(
    names.map((name): [string, Node] => [name, { name, degree: 0, x: NaN, y: NaN }]),
  );
  const ends = edges.map(({ from, to, weight, direction }) => ({
    weight,
    direction: isDirected ? (direction ?? 'identified') : 'unidentified',
    share: Math.abs(weight) / strongest,
    nodes: [from, to].flatMap((name) => byName.get(name) ?? []),
  }));
  ends.forEach(({ nodes }) => nodes.forEach((node) => node.degree++));
  const nodes = [...byName.values()].filter(
    ({ degree }, k) => degree > 0 || (k < MOST_NAMES && names.length <= MOST_NAMES),
  );
  const height = Math.round(Math.min(600, 200 + 45 * Math.sqrt(nodes.length)));
  layOut(nodes, edges, strongest);
  fitTo(nodes, WIDTH, height, 16 + marginFor(nodes.map(({ name }) => name)) / 2);

  const fontSize = nodes.length > 50 ? 9.5 : 11;
  const lines = (direction: Edge['direction']) => {
    const some = ends.filter((edge) => edge.direction === direction);
    const style = {
      ...Object.fromEntries(
        ['x1', 'y1', 'x2', 'y2'].map((key, k) => [
          key,
          some.map((edge) => edge.nodes[k >> 1][k % 2 ? 'y' : 'x']),
        ]),
      ),
      stroke: some.map(({ weight }) => (weight < 0 ? NEGATIVE : POSITIVE)),
      strokeWidth: some.map(({ share }) => 0.4 + 3.2 * share),
      strokeOpacity: some.map(({ share }) => (isDirected ? 0.5 + 0.4 * share : 0.2 + 0.7 * share)),
      strokeDasharray: direction === 'assumed' ? '7 3' : undefined,
    };
    return direction === 'unidentified'
      ? link(some, style)
      : arrow(some, { ...style, inset: 6, headLength: 10 });
  };
  const has = (direction: Edge['direction']) =>
    isDirected && ends.some((edge) => edge.direction === direction);
  const left = [
    has('assumed') && 'Dashed arrows rest on an assumption of the method.',
    has('unidentified') && 'Where a line has no head, the data do not show its direction.',
    all.length > edges.length && `The strongest ${edges.length} of ${all.length} edges are shown.`,
    nodes.length < names.length && `${names.length - nodes.length} nodes without one are left out.`,
  ];
  const caption = ['Thicker edges are stronger.', ...left].filter(Boolean).join(' ');
  const drawn = figure('The network', caption, {
    width: WIDTH,
    height,
    marginLeft: 0,
    marginRight: 0,
    marginTop: 0,
    marginBottom: 0,
    x: { type: 'identity', axis: null },
    y: { type: 'identity', axis: null, grid: false },
    opacity: { type: 'identity' },
    marks: [
      ...(['unidentified', 'assumed', 'identified'] as const).map(lines),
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
  });
  // The first two colours are those of the signs.
  return withLegend(drawn, ['positive', 'negative']);
}

/** The graph, and its strongest edges. */
export function plotGraph(graph: NodesAndEdges & { readonly directed?: boolean }): Figure[] {
  const half = (name: string) =>
    name.length > 10 ? `${Array.from(name).slice(0, 8).join('')}…` : name;
  const weights = graph.edges.map(({ from, to, weight, direction }): [string, number] => [
    `${half(from)} ${graph.directed && direction !== 'unidentified' ? '→' : '–'} ${half(to)}`,
    weight,
  ]);
  return [
    plotNetwork(graph, graph.directed ?? false),
    signedBars('Edge weights', '', 'weight', weights),
  ];
}
