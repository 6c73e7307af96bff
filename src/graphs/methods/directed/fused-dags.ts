/** Several Gaussian DAGs of one known order, fused so that changed edges stand out (Yuan 2015, chapter 3). */
import {
  checkChoice,
  checkNumber,
  checkPositive,
  invalidOption,
  show,
  type Fields,
} from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import { COST, mapGradually, mapPausing, STEP_COST, type ResultOf } from '../../../math/pauses.js';
import { sum } from '../../../math/vector.js';
import type { TableInput } from '../../../table/input.js';
import { learnGraph, type GraphOptions } from '../../learn.js';
import { orderLevels, tally } from '../../data/levels.js';
import {
  byEnds,
  EDGE_COST,
  inTurn,
  readGamma,
  type Batch,
  type Findings,
  type Fit,
  type GraphMethod,
} from '../method.js';
import {
  correlate,
  momentsWith,
  PAIRWISE_IMPUTATION,
  rescaled,
  submatrix,
  type Correlations,
} from '../../data/moments.js';
import { readNodes, spread, type NodeTable, type TransformOptions } from '../../data/nodes.js';
import type { Column } from '../../data/rows.js';
import { fixedArrows } from './essential.js';
import { fitFusedNode, refit, type FusedFit } from './fused-node.js';
import type { FusedDagsGraph } from './model.js';
import { readOrder } from './report.js';

export interface FusedDagsOptions extends GraphOptions, TransformOptions {
  /** The column that says which group each row is in. */
  readonly groupBy: string;
  /** All nodes, causes first. Default: the order of the columns. */
  readonly order?: readonly string[];
  /** Whose differences count: those of `all` pairs of groups (the default), or of `consecutive` ones, as in time. */
  readonly fusion?: 'all' | 'consecutive';
  /** What a difference costs beside a weight. With 0 the groups are fitted apart. Default: 0.5. */
  readonly kappa?: number;
  /** The thesis's t: for each node, the most weights plus κ times the differences. Default: EBIC's choice. */
  readonly budget?: number;
  /** `truncated` (the default) counts weights and differences. `lasso` adds their sizes, on standardised columns. */
  readonly penalty?: 'truncated' | 'lasso';
  /** The size, on standardised columns, from which a weight or a difference counts in full. Default: 0.001. */
  readonly truncation?: number;
  /** The γ of EBIC. Default: 0.5. */
  readonly gamma?: number;
}

const MAX_GROUPS = 16;
const MAX_NODES = 2048;
const LEAST_ROWS = 4;

function readOptions(options: Fields) {
  if (options.tolerance !== undefined || options.maxIterations !== undefined) {
    throw new InputError(
      'invalid-option',
      'The fused-dags method refits its graphs to rounding, and has no tolerance or maxIterations.',
    );
  }
  const isConvex =
    checkChoice('penalty', options.penalty ?? 'truncated', ['truncated', 'lasso']) === 'lasso';
  return {
    fusion: checkChoice('fusion', options.fusion ?? 'all', ['all', 'consecutive']),
    kappa: checkNumber('kappa', options.kappa ?? 0.5, 0, 100),
    budget: options.budget === undefined ? undefined : checkPositive('budget', options.budget),
    truncation: isConvex
      ? Infinity
      : checkNumber('truncation', options.truncation ?? 0.001, 1e-6, 1),
    gamma: readGamma(options, 0.5),
  };
}

function* readGroups({ name, labels, codes }: Column, counts: Float64Array) {
  const row = codes.findIndex((code, i) => code < 0 && counts[i] > 0);
  if (row >= 0) {
    throw new InputError('invalid-value', `Column ${show(name)} has no group in row ${row + 1}.`);
  }
  const { levels, totals, placeOf } = yield* orderLevels(
    labels,
    tally(codes, labels.length, counts),
  );
  if (levels.length < 2 || levels.length > MAX_GROUPS || totals.some((own) => own < LEAST_ROWS)) {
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
  const rows = groups.reduce((all, own) => all + own.rows, 0);
  const scales = groups[0].deviations.map(
    (_, j) =>
      Math.sqrt(groups.reduce((all, own) => all + own.rows * own.deviations[j] ** 2, 0) / rows) ||
      1,
  );
  const matrices = yield* mapPausing(groups, ({ matrix, deviations }) => {
    const ratios = deviations.map((own, j) => own / scales[j]);
    return rescaled(matrix, ratios);
  });
  return { scales, matrices };
}

interface Setting {
  readonly table: NodeTable;
  readonly groups: ResultOf<typeof readGroups>;
  readonly order: number[];
  readonly options: ReturnType<typeof readOptions>;
}

async function fitSample(
  { table, groups, order, options }: Setting,
  counts: Float64Array,
  batch: Batch,
): Promise<Fit<Findings<FusedDagsGraph>>> {
  const { nodes } = table;
  const moments: Correlations[] = [];
  for (const { among } of groups) {
    // A resample that lacks a group keeps a trace of it, which changes no fit.
    const own =
      sum(among(counts)) > 0 ? among(counts) : among(table.counts).map((count) => 1e-9 * count);
    moments.push(
      await batch.job.drive(
        correlate(
          nodes.map(({ columns }) => columns[0]),
          own,
        ),
      ),
    );
  }
  const { scales, matrices } = await batch.job.drive(pooled(moments));
  const pairs = groups
    .flatMap((_, s) => groups.slice(0, s).map((__, l) => [l, s] as const))
    .filter(([l, s]) => options.fusion === 'all' || s === l + 1);
  const problemAt = (place: number) => ({
    ...{ pairs, kappa: options.kappa },
    groups: matrices.map((own, l) => ({
      size: place + 1,
      rows: moments[l].rows,
      matrix: submatrix(own, nodes.length, order.slice(0, place + 1)),
    })),
  });
  const surcharge = 4 * options.gamma * Math.log(nodes.length);
  const fits: FusedFit[] = [];
  for (const place of order.keys()) {
    fits.push(await batch.job.drive(fitFusedNode(problemAt(place), { ...options, surcharge })));
    batch.onShare((place / order.length) ** 2);
  }
  const linksOf = (some: FusedFit[]) =>
    some.flatMap(({ pattern, weights: all }, place) =>
      Array.from(pattern, ([k, labels]) => {
        const [i, j] = [order[k], order[place]];
        const weights = labels.map((_, l) => (all[l * place + k] * scales[j]) / scales[i]);
        return {
          i,
          j,
          weights,
          changed: new Set(labels).size > 1,
          weight: weights.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a)),
        };
      }),
    );

  return {
    ...{ lambda: null, gap: 0, converged: true, links: linksOf(fits) },
    *describe({ keeps, figures }) {
      const kept = yield* mapGradually(fits, STEP_COST, (fit, place) => {
        const pattern = new Map(
          [...fit.pattern].filter(([k]) => keeps({ i: order[k], j: order[place] })),
        );
        return pattern.size === fit.pattern.size ? fit : refit(problemAt(place), pattern);
      });
      const links = linksOf(kept).sort(byEnds);
      const incoming = yield* mapGradually(nodes, COST.call * links.length, (_, node) =>
        links.filter(({ j }) => j === node),
      );
      const areFixed = groups.map((_, l) =>
        fixedArrows(
          incoming.map((own) => own.filter(({ weights }) => weights[l] !== 0).map(({ i }) => i)),
          () => false,
        ),
      );
      return {
        kind: 'fused-dags',
        directed: true,
        nodes: table.all.map(({ name }) => name),
        edges: yield* mapGradually(links, EDGE_COST, ({ i, j, ...own }) => ({
          ...{ from: nodes[i].name, to: nodes[j].name, ...own },
          direction: areFixed.some((isFixed) => isFixed({ i, j })) ? 'identified' : 'assumed',
          ...figures({ i, j }),
        })),
        groups: groups.map(({ name, among }, l) => {
          const { means } = moments[l];
          const fields = incoming.map((own, j) =>
            own.reduce((left, { i, weights }) => left - weights[l] * means[i], means[j]),
          );
          const sds = nodes.map(
            (_, j) => scales[j] * Math.sqrt(kept[order.indexOf(j)].variances[l]),
          );
          return {
            name,
            fields: spread(
              table,
              fields,
              ({ columns }) => momentsWith(columns[0], among(counts)).mean,
            ),
            sds: spread(table, sds, () => 0),
          };
        }),
      };
    },
  };
}

export const fusedDags: GraphMethod<Findings<FusedDagsGraph>> = {
  name: 'fused-dags',
  options: [
    'groupBy',
    'order',
    'fusion',
    'kappa',
    'budget',
    'penalty',
    'truncation',
    'gamma',
    'transform',
  ],
  *study(session, input, given) {
    const options = readOptions(given);
    const table = yield* readNodes(session, input, given, {
      types: ['gaussian'],
      aside: 'groupBy',
      imputation: PAIRWISE_IMPUTATION,
    });
    const { aside, counts, nodes } = table;
    if (!aside) {
      throw invalidOption('groupBy', 'the column that says which group each row is in', undefined);
    }
    if (nodes.length > MAX_NODES) {
      throw new InputError(
        'too-large',
        `The fused-dags method takes ${MAX_NODES} nodes; got ${nodes.length}.`,
      );
    }
    const groups = yield* readGroups(aside, counts);
    session.engine.requireMemory(
      `${groups.length} DAGs of ${nodes.length} nodes`,
      40 * groups.length * nodes.length ** 2,
      'Use fewer columns or groups.',
    );
    const order = given.order === undefined ? [...nodes.keys()] : readOrder(given.order, table);
    return {
      counts,
      size: nodes.length,
      fit: inTurn((sample, batch) => fitSample({ table, groups, order, options }, sample, batch)),
    };
  },
};

/** Learns a linear DAG for each group of rows, all in one known order, and which edges differ between them. */
export function learnFusedDags(
  data: TableInput,
  options: FusedDagsOptions,
): Promise<FusedDagsGraph> {
  return learnGraph(fusedDags, data, options);
}
