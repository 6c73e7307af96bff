/** Vector-space fields for mixed data (Tansey, Madrid Padilla, Suggala and Ravikumar 2015). */
import {
  checkBoolean,
  checkChoice,
  checkNumber,
  listSome,
  show,
  type Fields,
} from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import { rowsOf } from '../../../../math/covariance.js';
import { mapGradually, mapPausing, type Pausing, type ResultOf } from '../../../../math/pauses.js';
import { dot, multiply, sum } from '../../../../math/vector.js';
import { bytesPerProblem, shareProblems } from '../../../../regression/batch.js';
import type { TableInput } from '../../../../table/input.js';
import { learnGraph, type GraphOptions } from '../../../learn.js';
import { byEnds, EDGE_COST, readGamma, readLambda, readStopping, worstOf } from '../../method.js';
import type { Findings, Fit, GraphMethod, Verdict } from '../../method.js';
import { MOMENT_COST, momentsWith, standardised } from '../../../data/moments.js';
import { NODE_TYPES } from '../../../data/node-types.js';
import {
  asLevels,
  readNodes,
  spread,
  type NodeTable,
  type TypeOptions,
  type VectorOptions,
} from '../../../data/nodes.js';
import {
  addMeanEffects,
  joinConditionals,
  RULES,
  tableRows,
  type Coupling,
  type Network,
} from '../../../models/potentials.js';
import { designOf, storeDesign, type MixedDesign, type MixedNode } from './design.js';
import { familyOf } from './inflated.js';
import type { MixedGraph } from './model.js';
import { MIXED_NODES, type NodeFit } from './nodewise.js';

export interface MixedOptions extends GraphOptions, TypeOptions, VectorOptions {
  /** The paper's λ₁ + λ₂, for all nodes. Default: EBIC's choice for each. */
  readonly lambda?: number;
  /** The share of λ that is on single weights, λ₂. The rest is on whole edges. Default: 0.1. */
  readonly alpha?: number;
  /** The γ of EBIC. Default: 0.25. */
  readonly gamma?: number;
  /** As for `learnElasso`. Default: `and`. */
  readonly rule?: 'and' | 'or' | 'union';
  /** Whether the penalty is on statistics of unit variance. Default: true. */
  readonly standardize?: boolean;
  /** Default: `proximal-newton`. */
  readonly solver?: 'proximal-newton' | 'admm';
}

function readOptions(options: Fields) {
  return {
    lambda: readLambda(options),
    alpha: checkNumber('alpha', options.alpha ?? 0.1, 0, 1),
    gamma: readGamma(options, 0.25),
    rule: checkChoice('rule', options.rule ?? 'and', ['and', 'or', 'union']),
    standardize: checkBoolean('standardize', options.standardize ?? true),
    solver: checkChoice('solver', options.solver ?? 'proximal-newton', ['proximal-newton', 'admm']),
    ...readStopping(options, 1e-7, 1000),
  };
}

/** The covariance of a node's statistics, and that of each with the node's own value. */
function* spreadOf({ statistics }: MixedNode, value: Float64Array, counts: Float64Array) {
  const total = sum(counts);
  const cost = MOMENT_COST * counts.length;
  const centred = (column: Float64Array) =>
    standardised(column, { ...momentsWith(column, counts), deviation: 1 });
  const columns = yield* mapGradually(statistics, cost, centred);
  const against = (column: Float64Array) => {
    const weighted = column.map((own, i) => (own * counts[i]) / total);
    return Float64Array.from(columns, (own) => dot(own, weighted));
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
    const turned = Float64Array.from(second.covariance, (own) => dot(own, row));
    return total + dot(first.covariance[a], multiply(table, turned));
  }, 0);
  return (
    Math.sqrt(Math.max(0, variance)) *
    (dot(first.trend, multiply(table, second.trend)) < 0 ? -1 : 1)
  );
}

/** Joins the fits of the nodes into that of a graph. */
function* joiner(table: NodeTable, design: MixedDesign, options: ReturnType<typeof readOptions>) {
  const { nodes, counts } = table;
  const means = design.nodes.map(({ first, family }) =>
    design.means.subarray(first, first + family.size),
  );
  const spreads = yield* mapPausing(design.nodes, (own, i) =>
    spreadOf(own, nodes[i].columns[0], counts),
  );
  function* describe(
    { fields, couplings }: Network,
    { keeps, figures }: Verdict,
  ): Pausing<Findings<MixedGraph>> {
    couplings.filter((own) => !keeps(own)).forEach((own) => addMeanEffects(fields, own, means, 1));
    return {
      kind: 'mixed',
      directed: false,
      nodes: table.all.map(({ name }) => name),
      edges: yield* mapGradually(couplings.filter(keeps).sort(byEnds), EDGE_COST, (own) => ({
        ...{ from: nodes[own.i].name, to: nodes[own.j].name, weight: strengthOf(own, spreads) },
        ...{ table: tableRows(own.table, means[own.j].length), ...figures(own) },
      })),
      types: spread(
        table,
        design.nodes.map(({ law }) => law),
        (own) => asLevels(own, counts).law,
      ),
      fields: spread(
        table,
        fields.map((own) => [...own]),
        (own) => asLevels(own, counts).field,
      ),
    };
  }
  return function* (fits: NodeFit[]): Pausing<Fit<Findings<MixedGraph>>> {
    const alone = (i: number) => ({
      field: design.nodes[i].family.start(means[i]),
      tables: new Map(),
    });
    const network = yield* joinConditionals(
      fits.map((fit, i) => fit?.conditional ?? alone(i)),
      RULES[options.rule],
      means,
    );
    const stuck = nodes.filter((_, i) => fits[i]?.converged === false).map(({ name }) => name);
    const advice = `The fits of ${listSome(stuck)} did not converge. Their types may not suit them, or their neighbours may all but determine them. Set types, or raise lambda or maxIterations.`;
    return {
      ...worstOf(fits),
      lambda: options.lambda ?? null,
      nodeLambdas: spread(
        table,
        fits.map((fit) => fit?.lambda ?? null),
        () => null,
      ),
      warnings: stuck.length > 0 ? [advice] : [],
      links: yield* mapGradually(network.couplings, EDGE_COST, (own) => ({
        ...own,
        weight: strengthOf(own, spreads),
      })),
      describe: (verdict) => describe(network, verdict),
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

export const mixed: GraphMethod<Findings<MixedGraph>> = {
  name: 'mixed',
  options: [
    'lambda',
    'alpha',
    'gamma',
    'rule',
    'standardize',
    'solver',
    'types',
    'vectors',
    'maxLevels',
  ],
  *study(session, input, given) {
    const options = readOptions(given);
    const table = yield* readNodes(session, input, given, {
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
    const join = yield* joiner(table, design, options);
    return {
      counts: table.counts,
      size,
      async fit(batch) {
        const { samples, isResample } = batch;
        const setup = { design: storeDesign(design), samples, isResample, options };
        const fits = await shareProblems(batch, MIXED_NODES, setup, {
          onShare: (share) => batch.onShare(share),
        });
        return batch.job.drive(
          mapPausing(samples, (_, s) => join(fits.slice(s * size, (s + 1) * size))),
        );
      },
    };
  },
};

/** Learns a field of binary, categorical, count, continuous and compositional nodes, node by node. */
export function learnMixed(data: TableInput, options: MixedOptions = {}): Promise<MixedGraph> {
  return learnGraph(mixed, data, options);
}
