/** A graph as a file: a saved model, or an export for other programs. Names stay text in all. */
import { checkChoice, fieldsOf, type Fields } from '../core/checks.js';
import { kindOf, type GraphModel } from '../graphs/distributions/kinds.js';
import type { Edge } from '../graphs/graph.js';
import { asStep, finish } from '../math/pauses.js';
import type { ByteSource } from './bytes/source.js';
import { encodeCsv } from './csv/write.js';
import { encodeDocument, readDocument, type DocumentOptions } from './document.js';
import { escapeMarkup } from './markup.js';

const FORMATS = ['json', 'edges', 'adjacency', 'graphml', 'dot'] as const;

export type GraphFormat = (typeof FORMATS)[number];

export type SavedGraph = GraphModel & { readonly directed?: boolean; readonly method?: string };

const GRAPH_FILE = { format: 'isinglass-graph', version: 1, noun: 'graph' };

const FIGURES = ['weight', 'stability', 'lower', 'upper'] as const;

/** What the exports say of each edge. */
function attributesOf(graph: SavedGraph) {
  const edges: readonly Edge[] = graph.edges;
  const listed = [...FIGURES, 'direction' as const]
    .filter((name) => name === 'weight' || edges.some((edge) => edge[name] !== undefined))
    .map((name) => ({ name, values: edges.map((edge) => edge[name]) }));
  const perGroup =
    graph.kind === 'fused-dags'
      ? graph.groups.map(({ name }, g) => ({
          name: `weight in ${String(name)}`,
          values: graph.edges.map(({ weights }) => weights[g]),
        }))
      : [];
  return [...listed, ...perGroup];
}

function checkGraph(fields: Fields): asserts fields is Fields & SavedGraph {
  finish(kindOf(fields).check(fields));
}

function savedPart(given: unknown): SavedGraph {
  const all = fieldsOf(given);
  const { keys, isDirected } = kindOf(all);
  const kept = ['method', 'kind', 'directed', 'nodes', ...keys, 'edges'];
  const saved = fieldsOf(
    Object.fromEntries(kept.filter((key) => key in all).map((key) => [key, all[key]])),
  );
  saved.directed ??= isDirected;
  checkGraph(saved);
  return saved;
}

function encodeEdges(graph: SavedGraph): string {
  const attributes = attributesOf(graph);
  const rows = graph.edges.map(({ from, to }, e) => [
    from,
    to,
    ...attributes.map(({ values }) => values[e] ?? ''),
  ]);
  return encodeCsv(['from', 'to', ...attributes.map(({ name }) => name)], rows);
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
  const attributes = attributesOf(graph).map((attribute, k) => ({
    ...attribute,
    id: attribute.name.includes(' ') ? `d${k}` : attribute.name,
  }));
  const data = (e: number) =>
    attributes
      .map(({ id, values }) => `<data key="${id}">${escapeMarkup(String(values[e] ?? 0))}</data>`)
      .join('');
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
    ...['name', 'label'].map(
      (name) => `  <key id="${name}" for="node" attr.name="${name}" attr.type="string"/>`,
    ),
    ...attributes.map(
      ({ id, name }) =>
        `  <key id="${id}" for="edge" attr.name="${escapeMarkup(name)}" attr.type="${id === 'direction' ? 'string' : 'double'}"/>`,
    ),
    `  <graph edgedefault="${graph.directed ? 'directed' : 'undirected'}">`,
    ...graph.nodes
      .map(escapeMarkup)
      .map(
        (name, i) =>
          `    <node id="n${i}"><data key="name">${name}</data><data key="label">${name}</data></node>`,
      ),
    ...graph.edges.map(
      (edge, e) =>
        `    <edge source="${ids.get(edge.from) ?? ''}" target="${ids.get(edge.to) ?? ''}">${data(e)}</edge>`,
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
  const styleOf = (direction: unknown) =>
    direction === 'unidentified' ? ', dir=none' : direction === 'assumed' ? ', style=dashed' : '';
  const line = ({ from, to, weight, direction }: Edge) =>
    `  ${ids.get(from) ?? ''} ${directed ? '->' : '--'} ${ids.get(to) ?? ''} [strength="${weight}", ` +
    `penwidth=${(0.5 + (3.5 * Math.abs(weight)) / strongest).toFixed(2)}, color="${weight < 0 ? '#d55e00' : '#0072b2'}"${styleOf(direction)}];`;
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
  return ENCODERS[checkChoice('format', format, FORMATS)](savedPart(graph));
}

/** Reads what `encodeGraph` or `--out graph.json` wrote, in this release or an earlier one. */
export function readGraph(source: ByteSource, options: DocumentOptions = {}): Promise<SavedGraph> {
  return readDocument(source, GRAPH_FILE, options, asStep(savedPart));
}
