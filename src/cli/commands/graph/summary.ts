/** What `isinglass graph` prints. */
import { listSome } from '../../../core/checks.js';
import type { Certificate, Edge } from '../../../graphs/graph.js';
import type { InterventionDagGraph, LogLinearGraph, NodeType } from '../../../graphs/index.js';
import { GRAPH_METHODS, type GraphResult } from '../../../graphs/methods/catalogue.js';
import { count, describeRun, formatNumber, type SummaryBlock } from '../../shared/output.js';

type Result = GraphResult &
  Partial<Pick<LogLinearGraph, 'terms' | 'path'> & Pick<InterventionDagGraph, 'targets'>>;

const ROWS_SHOWN = 25;

/** The name of the gap, and what convergence then shows. */
const CERTIFICATES: Record<Certificate, [string, string]> = {
  'duality-gap': ['Duality gap', 'The objective is within that of its minimum.'],
  'kkt-residual': ['KKT residual', 'The objective is convex, so this is its minimum.'],
  'restricted-kkt-residual': [
    'KKT residual',
    'This is the minimum among the terms that were tried: those whose lower terms are in the model.',
  ],
  'stationary-point': ['KKT residual', 'The objective is not convex, so a better fit may exist.'],
  'local-optimum': [
    'Gain from one more move',
    'This is a local optimum of the search, so a better graph may exist.',
  ],
  none: ['Residual', 'Nothing is proved about this graph, and a better one may exist.'],
};

function someRows(header: string[], rows: string[][], rest = 'more'): SummaryBlock[] {
  const hidden = rows.length - ROWS_SHOWN;
  const more = hidden > 0 ? [`  … and ${hidden} ${rest}: use --json or --out.`] : [];
  return rows.length > 0 ? [[header, ...rows.slice(0, ROWS_SHOWN)], ...more] : [];
}

function describeEdges(graph: Result): SummaryBlock[] {
  const edges: readonly (Edge & { weights?: number[] })[] = graph.edges;
  const groups =
    graph.kind === 'fused-dags' ? graph.groups.map(({ name }) => `in ${String(name)}`) : undefined;
  const hasStability = edges.some(({ stability }) => stability !== undefined);
  const rows = edges
    .toSorted((a, b) => Math.abs(b.weight) - Math.abs(a.weight))
    .map(({ from, to, weight, weights = [weight], direction, stability }) => [
      from,
      to,
      ...weights.map((value) => formatNumber(value, 3)),
      ...(direction ? [direction] : []),
      stability === undefined ? '' : formatNumber(stability, 2),
    ]);
  const header = [
    'from',
    'to',
    ...(groups ?? ['weight']),
    ...(graph.directed ? ['direction'] : []),
    hasStability ? 'stability' : '',
  ];
  return someRows(header, rows, 'weaker ones');
}

function describeTypes(nodes: string[], types: NodeType[]): SummaryBlock {
  const names = types.map(({ type, atoms = [] }) => [type, ...atoms].join('@'));
  const nodesOf = (type: string) => nodes.filter((_, node) => names[node] === type);
  const byType = [...new Set(names)].map((type) => [type, listSome(nodesOf(type), 12)]);
  return [['type', 'columns (set with --types)'], ...byType];
}

/** What only some methods find. */
function describeExtras(graph: Result): SummaryBlock[] {
  const blocks: SummaryBlock[] = [];
  const canSetTypes = GRAPH_METHODS.some(
    ({ name, options }) => name === graph.method && 'types' in options,
  );
  // Where there are targets, the option is for the covariates alone.
  if ('types' in graph && canSetTypes && !graph.targets) {
    blocks.push(describeTypes(graph.nodes, graph.types));
  }
  const { terms = [], path = [], targets = [] } = graph;
  const largestOf = (table: readonly number[]) => formatNumber(Math.max(...table.map(Math.abs)), 3);
  const termRows = terms.map(({ nodes, table }) => [nodes.join(' × '), largestOf(table)]);
  const pathRows = path.map(({ nodes, lambda }) => [nodes.join(' × '), formatNumber(lambda, 5)]);
  const targetRows = targets.map(({ covariate, nodes }) => [
    covariate,
    listSome(nodes) || 'nothing',
  ]);
  blocks.push(
    ...someRows(['higher term', 'largest potential'], termRows),
    ...someRows(['term', 'enters at'], pathRows),
    ...someRows(['covariate', 'acts on'], targetRows),
  );
  if (graph.kind === 'fused-dags') {
    const changed = graph.edges.filter((edge: Edge & { changed?: boolean }) => edge.changed);
    blocks.push(`${count(changed.length, 'edge')} changed between groups.`);
  }
  const edges: readonly Edge[] = graph.edges;
  for (const [kind, text] of [
    ['unidentified', 'The data cannot tell which way # point.'],
    ['assumed', "The directions of # rest on the method's assumption, not on the data alone."],
  ]) {
    const { length } = edges.filter(({ direction }) => direction === kind);
    blocks.push(...(length > 0 ? [text.replace('#', `${length} of the arrows`)] : []));
  }
  return blocks;
}

export function summarise(graph: Result): SummaryBlock[] {
  const { method, nodes, edges, sampleSize, lambda, gap, converged, expectedFalseEdges } = graph;
  const [measure, meaning] = CERTIFICATES[graph.certificate];
  return [
    `${method}: ${count(edges.length, 'edge')} among ${count(nodes.length, 'node')}, from ${count(sampleSize, 'row')}` +
      (lambda === null ? '.' : `, at lambda ${formatNumber(lambda, 4)}.`),
    ...describeEdges(graph),
    ...describeExtras(graph),
    ...(expectedFalseEdges === undefined
      ? []
      : [`At most ${formatNumber(expectedFalseEdges, 2)} false edges are expected.`]),
    `${measure} ${formatNumber(gap, 2)}: ${converged ? `converged. ${meaning}` : 'NOT converged; see the warning.'}`,
    describeRun(graph.run),
  ];
}
