/** Vector-space fields for mixed data (Tansey, Madrid Padilla, Suggala and Ravikumar 2015). */
import { listSome, show } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import * as option from '../../../../core/options.js';
import { rowsOf } from '../../../../math/covariance.js';
import { mapGradually, mapPausing, type Pausing, type ResultOf } from '../../../../math/pauses.js';
import { dot, multiply, sum } from '../../../../math/vector.js';
import { bytesPerProblem, shareProblems } from '../../../../regression/batch.js';
import { MOMENT_COST, momentsWith, standardised } from '../../../data/moments.js';
import { NODE_TYPES } from '../../../data/node-types.js';
import { forAllNodes, readNodes, typesAndFields, type NodeTable } from '../../../data/nodes.js';
import {
  addMeanEffects,
  joinConditionals,
  RULES,
  tableRows,
} from '../../../distributions/potentials.js';
import type { Coupling } from '../../../distributions/potentials.js';
import { gridWarnings } from '../../../selection/tuning.js';
import { byEnds, bySample, EDGE_COST, nameEdges, worstOf } from '../../method.js';
import type { Fit, GraphMethod } from '../../method.js';
import * as shared from '../../options.js';
import { designOf, storeDesign, type MixedDesign, type MixedNode } from './design.js';
import { familyOf } from './inflated.js';
import type { MixedGraph } from './model.js';
import { MIXED_NODES, type NodeFit } from './nodewise.js';

const OPTIONS = {
  lambda: option.positive({
    byDefault: "EBIC's choice for each node",
    help: "One penalty for all nodes: the paper's λ₁ + λ₂.",
  }),
  alpha: option.number({
    min: 0,
    max: 1,
    default: 0.1,
    help: 'The share of the penalty that is on single weights. The rest is on whole edges.',
  }),
  gamma: shared.gamma(0.25),
  rule: shared.rule,
  standardize: option.boolean({
    default: true,
    help: 'The penalty is on statistics of unit variance.',
  }),
  solver: option.choice(['proximal-newton', 'admm'], {
    default: 'proximal-newton',
    help: "ADMM is the paper's solver.",
  }),
  types: shared.types,
  vectors: shared.vectors,
  maxLevels: shared.maxLevels,
  ...shared.stopping(1e-7, 1000),
};

/** The covariance of a node's statistics, and that of each with the node's own value. */
function* spreadOf({ statistics }: MixedNode, value: Float64Array, counts: Float64Array) {
  const total = sum(counts);
  const cost = MOMENT_COST * counts.length;
  const centred = (column: Float64Array) =>
    standardised(column, { ...momentsWith(column, counts), deviation: 1 });
  const columns = yield* mapGradually(statistics, cost, centred);
  const against = (column: Float64Array) => {
    const weighted = column.map((cell, i) => (cell * counts[i]) / total);
    return Float64Array.from(columns, (statistic) => dot(statistic, weighted));
  };
  return {
    covariance: yield* mapGradually(columns, cost, against),
    trend: against(centred(value)),
  };
}

/** The deviation of B(i)·table·B(j), with both centred and independent. No scale or reference level changes it. */
function strengthOf({ i, j, table }: Coupling, spreads: ResultOf<typeof spreadOf>[]): number {
  const [first, second] = [spreads[i], spreads[j]];
  const variance = rowsOf(table, second.trend.length).reduce((total, row, a) => {
    const turned = Float64Array.from(second.covariance, (covariances) => dot(covariances, row));
    return total + dot(first.covariance[a], multiply(table, turned));
  }, 0);
  const sign = dot(first.trend, multiply(table, second.trend)) < 0 ? -1 : 1;
  return sign * Math.sqrt(Math.max(0, variance));
}

/** Joins the fits of the nodes into that of a graph. */
function* fitJoiner(
  table: NodeTable,
  design: MixedDesign,
  options: option.Checked<typeof OPTIONS>,
) {
  const { nodes, counts } = table;
  const means = design.nodes.map(({ first, family }) =>
    design.means.subarray(first, first + family.size),
  );
  const laws = design.nodes.map(({ law }) => law);
  const spreads = yield* mapPausing(design.nodes, (node, i) =>
    spreadOf(node, nodes[i].columns[0], counts),
  );
  const withWeight = (edge: Coupling) => ({ ...edge, weight: strengthOf(edge, spreads) });
  return function* (fits: NodeFit[]): Pausing<Fit<MixedGraph>> {
    const alone = (i: number) => ({
      field: design.nodes[i].family.start(means[i]),
      tables: new Map(),
    });
    const conditionals = fits.map((fit, i) => fit?.conditional ?? alone(i));
    const { fields, couplings } = yield* joinConditionals(conditionals, RULES[options.rule], means);
    const edges = yield* mapGradually(couplings, EDGE_COST, withWeight);
    const lambdas = fits.map((fit) => fit?.lambda ?? null);
    const stuck = nodes.filter((_, i) => fits[i]?.converged === false).map(({ name }) => name);
    const shortfall = `The fits of ${listSome(stuck)} did not converge. Their types may not suit them, or their neighbours may all but determine them. Set types, or raise lambda or maxIterations.`;
    return {
      ...worstOf('kkt-residual', fits),
      lambda: options.lambda ?? null,
      nodeLambdas: forAllNodes(table, lambdas, () => null),
      shortfall,
      warnings: gridWarnings(fits),
      edges,
      *describe(stability) {
        const dropped = edges.filter((edge) => !stability.keeps(edge));
        dropped.forEach((edge) => addMeanEffects(fields, edge, means, 1));
        return {
          kind: 'mixed',
          directed: false,
          nodes: table.all.map(({ name }) => name),
          edges: yield* nameEdges(nodes, edges.toSorted(byEnds), stability, (edge) => ({
            weight: edge.weight,
            table: tableRows(edge.table, means[edge.j].length),
          })),
          ...typesAndFields(table, laws, fields),
        };
      },
    };
  };
}

/** A node whose values, apart from its atoms, hardly differ has no finite fit. */
function requireFits(table: NodeTable, { nodes, means }: MixedDesign): void {
  nodes.forEach(({ family, first, law }, i) => {
    const bias = family.start(means.subarray(first, first + family.size));
    if (!Number.isFinite(family.partition(bias, bias.slice()))) {
      const message = `No ${law.type} law fits ${show(table.nodes[i].name)}, whose values apart from any atoms are all but equal. Give it another type.`;
      throw new InputError('invalid-value', message);
    }
  });
}

export const mixed: GraphMethod<'mixed', typeof OPTIONS, MixedGraph> = {
  name: 'mixed',
  summary: 'For a mix of levels, counts, amounts and shares: an exponential family for each node.',
  options: OPTIONS,
  routines: [MIXED_NODES],
  *prepare(session, source, options) {
    const table = yield* readNodes(session, source, options, {
      types: NODE_TYPES,
      vectors: 'dirichlet',
    });
    const size = table.nodes.length;
    const sizes = table.nodes.map(({ law }) => familyOf(law).size);
    const [width, outputs] = [sizes.reduce((a, b) => a + b), Math.max(...sizes)];
    const shape = [table.counts.length, width];
    session.engine.requireMemory(
      `A mixed field of ${width} statistics`,
      40 * shape[0] * (width + outputs ** 2) + 40 * width ** 2 + bytesPerProblem(shape, outputs),
      'Use fewer rows, columns or levels.',
    );
    const design = yield* designOf(table.nodes, table.counts, options.standardize);
    requireFits(table, design);
    const join = yield* fitJoiner(table, design, options);
    return {
      counts: table.counts,
      size,
      async fit(batch) {
        const { samples, isResample } = batch;
        const setup = { design: storeDesign(design), samples, isResample, options };
        const fits = await shareProblems(batch, MIXED_NODES, setup, batch);
        return batch.job.drive(mapPausing(bySample(batch, fits), join));
      },
    };
  },
};
