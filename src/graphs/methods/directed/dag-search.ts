/** DAGs of sigmoid, multinomial and Gaussian nodes, by L1MB pruning and search (Schmidt 2010, chapter 4). */
import { checkChoice, checkInteger, listSome, type Fields } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import {
  COST,
  filterGradually,
  mapGradually,
  mapPausing,
  type Pausing,
} from '../../../math/pauses.js';
import { RandomStream } from '../../../math/random.js';
import { sum } from '../../../math/vector.js';
import type { TableInput } from '../../../table/input.js';
import { learnGraph, type GraphOptions } from '../../learn.js';
import { readGamma, type Batch, type Findings, type Fit, type GraphMethod } from '../method.js';
import { countsWith } from '../../data/moments.js';
import {
  readNodes,
  type NodeTable,
  type TransformOptions,
  type TypeOptions,
} from '../../data/nodes.js';
import { findBlankets, type BlanketTask } from './blankets.js';
import { fixedArrows } from './essential.js';
import { asPredictors, NodeFits } from './families.js';
import { readInterventions, type Interventions } from './interventions.js';
import { DAG_TYPES, type DagGraph } from './model.js';
import { dagFit, readOrder } from './report.js';
import {
  randomStart,
  select,
  settle,
  toggled,
  totalOf,
  type Family,
  type Scorer,
} from './search.js';

export interface DagSearchOptions extends GraphOptions, TypeOptions, TransformOptions {
  /**
   * The column that says which nodes an experiment set in each row: by name, or by number from 1
   * among the other columns, joined by "+". For none it has 0, "none" or nothing.
   */
  readonly interventions?: string;
  /** All nodes, causes first, if that is known. There is then no search. */
  readonly order?: readonly string[];
  /** With `none`, every pair is a candidate. Default: `l1mb`. */
  readonly pruning?: 'l1mb' | 'none';
  /** The most searches from random graphs, after that from the empty one. Default: 20. */
  readonly restarts?: number;
  /** No search is begun after so many families have been scored. Default: 10,000. */
  readonly maxEvaluations?: number;
  /** The γ of EBIC. With 0 it is the thesis's BIC. Default: 0.5. */
  readonly gamma?: number;
}

const MAX_NODES = 2048;
/** Streams after those of any resample. */
const RESTART_STREAM = 2 ** 24;

function readOptions(options: Fields) {
  if (options.tolerance !== undefined || options.maxIterations !== undefined) {
    throw new InputError(
      'invalid-option',
      'The dag-search method fits each family to rounding, and has no tolerance or maxIterations. Its budget is maxEvaluations.',
    );
  }
  return {
    pruning: checkChoice('pruning', options.pruning ?? 'l1mb', ['l1mb', 'none']),
    restarts: checkInteger('restarts', options.restarts ?? 20, 0),
    maxEvaluations: checkInteger('maxEvaluations', options.maxEvaluations ?? 10_000, 1),
    gamma: readGamma(options, 0.5),
  };
}

type Options = ReturnType<typeof readOptions>;

/** EBIC's own part is paid once for each edge, however many weights that has. */
function scorerOf(
  tasks: readonly BlanketTask[],
  candidates: readonly (readonly number[])[],
  gamma: number,
): Scorer {
  const surcharge = 2 * gamma * Math.log(tasks.length);
  return function* (node, parents) {
    const { fits, price } = tasks[node];
    const score = (yield* fits.score(parents, price)) + surcharge * parents.length;
    const changes = new Float64Array(tasks.length).fill(Infinity);
    for (const other of candidates[node]) {
      const next = toggled(parents, other);
      changes[other] = (yield* fits.score(next, price)) + surcharge * next.length - score;
    }
    yield;
    return { parents, score, changes };
  };
}

function* search(
  tasks: readonly BlanketTask[],
  blankets: readonly (readonly number[])[],
  options: Options,
  random: () => RandomStream,
) {
  const candidates = yield* mapGradually(blankets, COST.lookup * blankets.length, (own, j) =>
    [...blankets.keys()].filter((i) => own.includes(i) || blankets[i].includes(j)),
  );
  const scorer = scorerOf(tasks, candidates, options.gamma);
  let best = yield* settle(
    scorer,
    blankets.map(() => ({ parents: [] })),
  );
  const spent = () => tasks.reduce((all, { fits }) => all + fits.evaluations, 0);
  for (
    let k = 0, stream: RandomStream | undefined;
    k < options.restarts && spent() < options.maxEvaluations;
    k++
  ) {
    const next = yield* settle(scorer, randomStart(candidates, (stream ??= random())));
    best = totalOf(next) < totalOf(best) - 1e-6 ? next : best;
  }
  return best;
}

/** With a known order, each blanket needs only to lose what is not worth its price. */
function inOrder(
  tasks: readonly BlanketTask[],
  blankets: readonly (readonly number[])[],
  options: Options,
): Pausing<Family[]> {
  const scorer = scorerOf(tasks, blankets, options.gamma);
  return mapPausing(blankets, function* (blanket, node) {
    const first = yield* scorer(node, options.pruning === 'none' ? [] : blanket);
    return yield* select(scorer, node, first, () => true);
  });
}

function* report(
  table: NodeTable,
  tasks: readonly BlanketTask[],
  families: Family[],
  { separates }: Interventions,
  isOrdered: boolean,
): Pausing<Fit<Findings<DagGraph>>> {
  const parents = families.map((own) => own.parents);
  const isFixed = fixedArrows(parents, separates);
  const separable = new Set<string>();
  const found = yield* dagFit({
    table,
    parents,
    *fitNode(node, own) {
      const model = yield* tasks[node].fits.model(own);
      if (model.isSeparable) {
        separable.add(table.nodes[node].name);
      }
      return model;
    },
    directionOf: (ends) => (isFixed(ends) ? 'identified' : isOrdered ? 'assumed' : 'unidentified'),
  });
  const warning = `Some levels of these nodes never occur with some values of their parents, so their largest weights show only that: ${listSome([...separable])}.`;
  return {
    ...found,
    lambda: null,
    objective: totalOf(families),
    gap: 0,
    converged: true,
    warnings: separable.size > 0 ? [warning] : [],
  };
}

export const dagSearch: GraphMethod<Findings<DagGraph>> = {
  name: 'dag-search',
  options: [
    ...['interventions', 'order', 'pruning', 'restarts', 'maxEvaluations'],
    ...['gamma', 'types', 'maxLevels', 'transform'],
  ],
  *study(session, input, given) {
    const options = readOptions(given);
    const table = yield* readNodes(session, input, given, {
      types: DAG_TYPES,
      aside: 'interventions',
    });
    const { nodes } = table;
    const size = nodes.length;
    if (size > MAX_NODES) {
      throw new InputError(
        'too-large',
        `The dag-search method takes ${MAX_NODES} nodes; got ${size}.`,
      );
    }
    const width = nodes.reduce((total, { law }) => total + (law.levels?.length ?? 1), 0);
    session.engine.requireMemory(
      `A DAG of ${size} nodes`,
      48 * table.counts.length * width,
      'Use fewer rows or columns.',
    );
    const interventions = readInterventions(table);
    const order = given.order === undefined ? undefined : readOrder(given.order, table);
    const all = yield* mapPausing(nodes, (node) => asPredictors(node, table.counts));
    const countsOf = (node: number, counts: Float64Array) =>
      countsWith(nodes[node].columns[0], interventions.countsWhereFree(node, counts));
    const cost = COST.call * (table.counts.length + size);
    const always = (yield* filterGradually(
      nodes,
      cost,
      (_, node) => sum(countsOf(node, table.counts)) === 0,
    )).at(0);
    if (always) {
      throw new InputError(
        'invalid-value',
        `${JSON.stringify(always.name)} is set in every row, so nothing shows what it depends on. Add rows in which it is not.`,
      );
    }
    const tasksOf = (counts: Float64Array) =>
      mapGradually(nodes, cost, (_, node): BlanketTask => {
        const fits = new NodeFits(all, node, countsOf(node, counts));
        const among =
          order?.slice(0, order.indexOf(node)).sort((a, b) => a - b) ??
          [...nodes.keys()].toSpliced(node, 1);
        return { node, fits, among, price: Math.max(1, Math.log(fits.rows)) };
      });
    async function fit(batch: Batch) {
      const tasks = (await batch.job.drive(mapPausing(batch.samples, tasksOf))).flat();
      const blankets =
        options.pruning === 'none'
          ? tasks.map(({ among }) => among)
          : await findBlankets(batch, all, tasks, (share) => batch.onShare(share / 2));
      const fits = [];
      for (const s of batch.samples.keys()) {
        const [own, near] = [
          tasks.slice(s * size, (s + 1) * size),
          blankets.slice(s * size, (s + 1) * size),
        ];
        const random = () => new RandomStream(batch.seed(), RESTART_STREAM);
        const families = await batch.job.drive(
          order ? inOrder(own, near, options) : search(own, near, options, random),
        );
        fits.push(
          await batch.job.drive(report(table, own, families, interventions, order !== undefined)),
        );
        batch.onShare(0.5 + (s + 1) / (2 * batch.samples.length));
      }
      return fits;
    }
    return { counts: table.counts, size, fit };
  },
};

/** Learns a DAG of binary, categorical and Gaussian nodes, from observations and experiments. */
export function learnDagSearch(
  data: TableInput,
  options: DagSearchOptions = {},
): Promise<DagGraph> {
  return learnGraph(dagSearch, data, options);
}
