/** Several Gaussian DAGs of one known order, fused so that changed edges stand out (Yuan 2015, chapter 3). */
import { invalidOption, show } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import * as option from '../../../../core/options.js';
import { COST, mapGradually, mapPausing, STEP_COST } from '../../../../math/pauses.js';
import type { ResultOf } from '../../../../math/pauses.js';
import { sum, sumOf } from '../../../../math/vector.js';
import type { DataNode } from '../../../data/column-reader.js';
import { orderLevels, type Column } from '../../../data/levels.js';
import { correlate, type Correlations } from '../../../data/correlations.js';
import { momentsWith, rescaled, submatrix } from '../../../data/moments.js';
import { BY_COVARIANCES, forAllNodes, readNodes, type NodeTable } from '../../../data/nodes.js';
import { requireAtMost } from '../../../data/rows.js';
import type { Direction } from '../../../graph.js';
import { byEnds, inTurn, nameEdges } from '../../method.js';
import type { Fit, GraphMethod, NodePair, SampleBatch } from '../../method.js';
import * as shared from '../../options.js';
import { readOrder } from '../shared/dag-fit.js';
import { fixedArrows } from '../shared/essential.js';
import type { FusedDagsGraph } from '../shared/model.js';
import { fitFusedNode, refit, type FusedFit } from './node.js';
import { CAPS } from './step.js';

const OPTIONS = {
  groupBy: option.column({ help: 'The column that says which group each row is in.' }),
  order: option.columns({
    byDefault: 'the order of the columns',
    help: 'All nodes, causes first.',
  }),
  fusion: option.choice(['all', 'consecutive'], {
    default: 'all',
    help: 'Whose differences count: those of all pairs of groups, or of consecutive ones, as in time.',
  }),
  kappa: option.number({
    min: 0,
    max: 100,
    default: 0.5,
    help: 'What a difference between groups costs beside a weight. With 0 they are fitted apart.',
  }),
  budget: option.positive({
    byDefault: "EBIC's choice",
    help: "For each node, the most weights plus κ times the differences: the thesis's t.",
  }),
  penalty: option.choice(['truncated', 'lasso'], {
    default: 'truncated',
    help: 'Whether weights and differences are counted, or their sizes on standardised columns added.',
  }),
  truncation: option.number({
    min: 1e-6,
    max: 1,
    default: 0.001,
    help: 'The size, on standardised columns, from which a weight or a difference counts in full.',
  }),
  gamma: shared.gamma(0.5),
  transform: shared.transform,
  maxIterations: option.integer({
    min: 2,
    byDefault: `${CAPS.dcSteps} to ${CAPS.pairSteps}, by the loop`,
    help: "The most iterations of each loop of a node's fit.",
  }),
};

const MAX_GROUPS = 16;
const MAX_NODES = 2048;
const LEAST_ROWS = 4;
const SHORTFALLS = {
  iterations: `reached a cap on its iterations. Raise maxIterations (by default at most ${CAPS.pairSteps}), or lower budget`,
  parents:
    'would gain from more parents than half the rows of the smallest group. Give budget, or use more rows',
  budgets: 'was still gaining at the largest budget that is tried. Give budget',
};

function* readGroups(column: Column, counts: Float64Array) {
  const { name, codes } = column;
  const row = codes.findIndex((code, i) => code < 0 && counts[i] > 0);
  if (row >= 0) {
    throw new InputError('invalid-value', `Column ${show(name)} has no group in row ${row + 1}.`);
  }
  const { levels, totals, placeOf } = yield* orderLevels(column, counts);
  if (
    levels.length < 2 ||
    levels.length > MAX_GROUPS ||
    totals.some((total) => total < LEAST_ROWS)
  ) {
    const message = `Column ${show(name)} must make 2 to ${MAX_GROUPS} groups of at least ${LEAST_ROWS} rows; it makes ${levels.length}, the smallest of ${totals.reduce((a, b) => Math.min(a, b))}.`;
    throw new InputError('invalid-value', message);
  }
  return levels.map((level, g) => ({
    name: level,
    among: (sample: Float64Array) =>
      sample.map((count, i) => (placeOf[codes[i]] === g ? count : 0)),
  }));
}

/** Each group's covariances, in units of the deviations within groups. */
function* pooled(groups: readonly Correlations[]) {
  const rows = sumOf(groups, (group) => group.rows);
  const squaresOf = (j: number) => sumOf(groups, (group) => group.rows * group.deviations[j] ** 2);
  const scales = groups[0].deviations.map((_, j) => Math.sqrt(squaresOf(j) / rows) || 1);
  const matrices = yield* mapPausing(groups, ({ matrix, deviations }) => {
    const ratios = deviations.map((deviation, j) => deviation / scales[j]);
    return rescaled(matrix, ratios);
  });
  return { scales, matrices };
}

interface GroupedData {
  readonly table: NodeTable;
  readonly groups: ResultOf<typeof readGroups>;
  readonly order: number[];
  readonly options: option.Checked<typeof OPTIONS>;
}

async function fitSample(
  { table, groups, order, options }: GroupedData,
  counts: Float64Array,
  batch: SampleBatch,
): Promise<Fit<FusedDagsGraph>> {
  const { nodes } = table;
  const moments: Correlations[] = [];
  for (const { among } of groups) {
    // A resample that lacks a group keeps a trace of it, which changes no fit.
    const inGroup =
      sum(among(counts)) > 0 ? among(counts) : among(table.counts).map((count) => 1e-9 * count);
    moments.push(await batch.job.drive(correlate(nodes, inGroup)));
  }
  const { scales, matrices } = await batch.job.drive(pooled(moments));
  const pairs = groups
    .flatMap((_, s) => groups.slice(0, s).map((__, l) => [l, s] as const))
    .filter(([l, s]) => options.fusion === 'all' || s === l + 1);
  const problemAt = (place: number) => ({
    pairs,
    kappa: options.kappa,
    maxIterations: options.maxIterations,
    groups: matrices.map((matrix, l) => ({
      size: place + 1,
      rows: moments[l].rows,
      matrix: submatrix(matrix, nodes.length, order.slice(0, place + 1)),
    })),
  });
  const surcharge = 4 * options.gamma * Math.log(nodes.length);
  const truncation = options.penalty === 'lasso' ? Infinity : options.truncation;
  const goal = { budget: options.budget, truncation, surcharge };
  const fits: FusedFit[] = [];
  for (const place of order.keys()) {
    fits.push(await batch.job.drive(fitFusedNode(problemAt(place), goal)));
    batch.onShare((place / order.length) ** 2);
  }
  const edgesOf = (some: FusedFit[]) =>
    some.flatMap(({ pattern, weights: all }, place) =>
      Array.from(pattern, ([k, labels]) => {
        const [i, j] = [order[k], order[place]];
        const weights = labels.map((_, l) => (all[l * place + k] * scales[j]) / scales[i]);
        const weight = weights.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
        return { i, j, weights, changed: new Set(labels).size > 1, weight };
      }),
    );

  const shortfall = fits
    .flatMap(({ cap }, place) =>
      cap ? `The fit of ${show(nodes[order[place]].name)} ${SHORTFALLS[cap]}.` : [],
    )
    .at(0);
  return {
    lambda: null,
    certificate: 'none',
    gap: Math.max(...fits.map(({ gap }) => gap)),
    converged: shortfall === undefined,
    shortfall,
    edges: edgesOf(fits),
    *describe(stability) {
      const kept = yield* mapGradually(fits, STEP_COST, (fit, place) => {
        const pattern = new Map(
          [...fit.pattern].filter(([k]) => stability.keeps({ i: order[k], j: order[place] })),
        );
        return pattern.size === fit.pattern.size ? fit : refit(problemAt(place), pattern);
      });
      const edges = edgesOf(kept).sort(byEnds);
      const incoming = yield* mapGradually(nodes, COST.call * edges.length, (_, node) =>
        edges.filter(({ j }) => j === node),
      );
      const parentsIn = (l: number) =>
        incoming.map((arrows) =>
          arrows.filter(({ weights }) => weights[l] !== 0).map(({ i }) => i),
        );
      const areFixed = groups.map((_, l) => fixedArrows(parentsIn(l), () => false));
      const directionOf = (ends: NodePair): Direction =>
        areFixed.some((isFixed) => isFixed(ends)) ? 'identified' : 'assumed';
      return {
        kind: 'fused-dags',
        directed: true,
        nodes: table.all.map(({ name }) => name),
        edges: yield* nameEdges(nodes, edges, stability, ({ i, j, ...arrow }) => ({
          ...arrow,
          direction: directionOf({ i, j }),
        })),
        groups: groups.map(({ name, among }, l) => {
          const { means } = moments[l];
          const fields = incoming.map((arrows, j) =>
            arrows.reduce((left, { i, weights }) => left - weights[l] * means[i], means[j]),
          );
          const sds = nodes.map(
            (_, j) => scales[j] * Math.sqrt(kept[order.indexOf(j)].variances[l]),
          );
          const meanOf = ({ columns }: DataNode) => momentsWith(columns[0], among(counts)).mean;
          return {
            name,
            fields: forAllNodes(table, fields, meanOf),
            sds: forAllNodes(table, sds, () => 0),
          };
        }),
      };
    },
  };
}

export const fusedDags: GraphMethod<'fused-dags', typeof OPTIONS, FusedDagsGraph> = {
  name: 'fused-dags',
  summary:
    'For measurements in groups, in a known causal order: a DAG for each, with few differences.',
  options: OPTIONS,
  needs: ['groupBy'],
  labelColumn: 'groupBy',
  *prepare(session, source, options) {
    const table = yield* readNodes(session, source, options, BY_COVARIANCES);
    const { labelColumn, counts, nodes } = table;
    if (!labelColumn) {
      throw invalidOption('groupBy', 'the column that says which group each row is in', undefined);
    }
    requireAtMost('The fused-dags method', MAX_NODES, nodes.length);
    const groups = yield* readGroups(labelColumn, counts);
    session.engine.requireMemory(
      `${groups.length} DAGs of ${nodes.length} nodes`,
      40 * groups.length * nodes.length ** 2,
      'Use fewer columns or groups.',
    );
    const order = options.order === undefined ? [...nodes.keys()] : readOrder(options.order, table);
    return {
      counts,
      size: nodes.length,
      fit: inTurn((sample, batch) => fitSample({ table, groups, order, options }, sample, batch)),
    };
  },
};
