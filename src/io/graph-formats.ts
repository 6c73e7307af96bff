/** A graph as a file: a saved model, or an export for other programs. Names stay text in all. */
import { checkChoice, fieldsOf, type Fields } from '../core/checks.js';
import { readGraphModel, type Edge, type GraphModel } from '../graphs/graph.js';
import type { ByteSource } from './bytes/source.js';
import { encodeCsv } from './csv/write.js';
import { encodeDocument, readDocument, type DocumentOptions } from './document.js';
import { escapeMarkup } from './markup.js';

export type GraphFormat = 'json' | 'edges' | 'adjacency' | 'graphml' | 'dot';

export interface SavedGraph extends GraphModel {
  readonly directed?: boolean;
  readonly method?: string;
}

export const GRAPH_FILE = { format: 'isinglass-graph', version: 1, noun: 'graph' };

const FIGURES = ['weight', 'stability', 'lower', 'upper'] as const;

function figuresOf({ edges }: GraphModel) {
  return FIGURES.filter(
    (name) => name === 'weight' || edges.some((edge) => edge[name] !== undefined),
  );
}

function checkGraph(fields: Fields): asserts fields is Fields & SavedGraph {
  readGraphModel(fields);
}

function savedPart(given: unknown): SavedGraph {
  const all = fieldsOf(given);
  checkGraph(all);
  const { method, directed, nodes, levels, fields, edges } = all;
  return { method, directed, nodes, levels, fields, edges };
}

function encodeEdges(graph: SavedGraph): string {
  const figures = figuresOf(graph);
  const rows = graph.edges.map((edge) => [
    edge.from,
    edge.to,
    ...figures.map((name) => edge[name] ?? ''),
  ]);
  return encodeCsv(['from', 'to', ...figures], rows);
}

function encodeAdjacency({ nodes, edges, directed }: SavedGraph): string {
  const places = new Map(nodes.map((node, i) => [node, i]));
  const rows = nodes.map((node): (string | number)[] => [node, ...nodes.map(() => 0)]);
  for (const { from, to, weight } of edges) {
    const [i, j] = [from, to].map((node) => places.get(node) ?? 0);
    rows[i][j + 1] = weight;
    rows[j][i + 1] = directed ? rows[j][i + 1] : weight;
  }
  return encodeCsv(['', ...nodes], rows);
}

/** Nodes go by number, since an id may not hold any text. */
function encodeGraphml(graph: SavedGraph): string {
  const ids = new Map(graph.nodes.map((node, i) => [node, `n${i}`]));
  const figures = figuresOf(graph);
  const data = (edge: Edge) =>
    figures
      .map((name) => `<data key="${name}">${escapeMarkup(String(edge[name] ?? 0))}</data>`)
      .join('');
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
    ...['name', 'label'].map(
      (name) => `  <key id="${name}" for="node" attr.name="${name}" attr.type="string"/>`,
    ),
    ...figures.map(
      (name) => `  <key id="${name}" for="edge" attr.name="${name}" attr.type="double"/>`,
    ),
    `  <graph edgedefault="${graph.directed ? 'directed' : 'undirected'}">`,
    ...graph.nodes
      .map(escapeMarkup)
      .map(
        (name, i) =>
          `    <node id="n${i}"><data key="name">${name}</data><data key="label">${name}</data></node>`,
      ),
    ...graph.edges.map(
      (edge) =>
        `    <edge source="${ids.get(edge.from) ?? ''}" target="${ids.get(edge.to) ?? ''}">${data(edge)}</edge>`,
    ),
    '  </graph>',
    '</graphml>\n',
  ].join('\n');
}

/** Graphviz wants a `weight` that is a whole number of 0 or more, so ours is called `strength`. */
function encodeDot({ nodes, edges, directed }: SavedGraph): string {
  const ids = new Map(nodes.map((node, i) => [node, `n${i}`]));
  const quoted = (text: string) =>
    `"${text
      .replace(/["\\]/g, '\\$&')
      .replaceAll('&', '&amp;')
      .replace(/\p{Cc}/gu, ' ')}"`;
  const strongest = edges.reduce(
    (most, { weight }) => Math.max(most, Math.abs(weight)),
    Number.MIN_VALUE,
  );
  const line = ({ from, to, weight }: Edge) =>
    `  ${ids.get(from) ?? ''} ${directed ? '->' : '--'} ${ids.get(to) ?? ''} [strength="${weight}", ` +
    `penwidth=${(0.5 + (3.5 * Math.abs(weight)) / strongest).toFixed(2)}, color="${weight < 0 ? '#d55e00' : '#0072b2'}"];`;
  return [
    directed ? 'digraph {' : 'graph {',
    ...nodes.map((node, i) => `  n${i} [label=${quoted(node)}];`),
    ...edges.map(line),
    '}\n',
  ].join('\n');
}

const ENCODERS: Record<GraphFormat, (graph: SavedGraph) => string> = {
  json: (graph) => encodeDocument(GRAPH_FILE, graph),
  edges: encodeEdges,
  adjacency: encodeAdjacency,
  graphml: encodeGraphml,
  dot: encodeDot,
};

/** Only `json`, the default, keeps the whole model. `edges` and `adjacency` are CSV. */
export function encodeGraph(graph: GraphModel, format: GraphFormat = 'json'): string {
  return ENCODERS[checkChoice('format', format, ['json', 'edges', 'adjacency', 'graphml', 'dot'])](
    savedPart(graph),
  );
}

/** Reads what `encodeGraph` or `--out graph.json` wrote, in this release or an earlier one. */
export function readGraph(source: ByteSource, options: DocumentOptions = {}): Promise<SavedGraph> {
  return readDocument(source, GRAPH_FILE, options, savedPart);
}
