/** DAGs of sigmoid, multinomial and Gaussian nodes, by L1MB pruning and search (Schmidt 2010, chapter 4). */
import { listSome } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import * as option from '../../../../core/options.js';
import { COST, findGradually, mapGradually, mapPausing } from '../../../../math/pauses.js';
import type { Pausing } from '../../../../math/pauses.js';
import { RandomStream } from '../../../../math/random.js';
import { sum, sumOf } from '../../../../math/vector.js';
import { countsWith } from '../../../data/moments.js';
import { readNodes, type NodeTable } from '../../../data/nodes.js';
import { requireAtMost } from '../../../data/rows.js';
import { bySample, type GraphMethod, type NodePair, type SampleBatch } from '../../method.js';
import * as shared from '../../options.js';
import { dagFit, readOrder } from '../shared/dag-fit.js';
import type { NodeLists } from '../shared/dag.js';
import { fixedArrows } from '../shared/essential.js';
import { DAG_TYPES, type DagGraph } from '../shared/model.js';
import {
  certifySearch,
  GAIN,
  randomStart,
  select,
  settle,
  toggled,
  totalOf,
} from '../shared/search.js';
import type { Scorer, SearchResult } from '../shared/search.js';
import { BLANKETS, findBlankets, type Blanket, type BlanketTask } from './blankets.js';
import { readInterventions } from './interventions.js';
import { asPredictors, NodeFits } from './node-fits.js';

const OPTIONS = {
  interventions: option.column({
    help: 'The column that says which nodes an experiment set in each row: by name, or by number from 1 among the nodes, joined by "+". For none it has 0, "none" or nothing.',
  }),
  order: option.columns({
    help: 'All nodes, causes first, if that is known. There are then no restarts.',
  }),
  pruning: option.choice(['l1mb', 'none'], {
    default: 'l1mb',
    help: "Whether a lasso finds each node's candidates, or every pair is one.",
  }),
  restarts: option.integer({
    min: 0,
    default: 20,
    help: 'How many searches start from random graphs, after that from the empty one.',
  }),
  maxEvaluations: option.integer({
    min: 1,
    default: 10_000,
    help: 'No restart is begun once so many sets of parents have been scored.',
  }),
  gamma: shared.gamma(0.5),
  types: shared.types,
  maxLevels: shared.maxLevels,
  transform: shared.transform,
};

const MAX_NODES = 2048;
/** Streams after those of any resample. */
const RESTART_STREAM = 2 ** 24;

type Options = option.Checked<typeof OPTIONS>;

/** EBIC's own part is paid once for each edge, however many weights that has. */
function scorerOf(tasks: readonly BlanketTask[], candidates: NodeLists, gamma: number): Scorer {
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
  blankets: NodeLists,
  options: Options,
  random: () => RandomStream,
): Pausing<SearchResult> {
  const candidates = yield* mapGradually(blankets, COST.lookup * blankets.length, (blanket, j) =>
    [...blankets.keys()].filter((i) => blanket.includes(i) || blankets[i].includes(j)),
  );
  const scorer = scorerOf(tasks, candidates, options.gamma);
  const empty = blankets.map(() => ({ parents: [] }));
  let best = yield* settle(scorer, empty);
  const spent = () => sumOf(tasks, ({ fits }) => fits.scores.size);
  const { restarts, maxEvaluations } = options;
  for (let k = 0, stream: RandomStream | undefined; k < restarts; k++) {
    if (spent() >= maxEvaluations) {
      const cap = `The search made only ${k} of ${restarts} restarts before it had scored ${maxEvaluations} sets of parents. Raise maxEvaluations, or set restarts to ${k}.`;
      return { families: best, cap };
    }
    const next = yield* settle(scorer, randomStart(candidates, (stream ??= random())));
    best = totalOf(next) < totalOf(best) - GAIN ? next : best;
  }
  return { families: best };
}

/** With a known order, each blanket needs only to lose what is not worth its price. */
function* inOrder(tasks: readonly BlanketTask[], blankets: NodeLists, options: Options) {
  const scorer = scorerOf(tasks, blankets, options.gamma);
  const families = yield* mapPausing(blankets, function* (blanket, node) {
    const first = yield* scorer(node, options.pruning === 'none' ? [] : blanket);
    return yield* select(scorer, node, first, () => true);
  });
  return { families };
}

/** A blanket that was cut short matters only if the search had a use for all of it. */
function pruningWarnings({ nodes }: NodeTable, blankets: Blanket[], { families }: SearchResult) {
  const areJoined = (i: number, j: number) =>
    families[j].parents.includes(i) || families[i].parents.includes(j);
  const names = blankets.flatMap(({ members, isCut }, j) =>
    isCut && members.every((i) => areJoined(i, j)) ? nodes[j].name : [],
  );
  const warning = `The lasso that finds candidates reached its cap while still gaining, so edges may be missing at ${listSome(names)}. Set pruning to none, or use more rows.`;
  return names.length > 0 ? [warning] : [];
}

function* fitOf(
  table: NodeTable,
  tasks: readonly BlanketTask[],
  { families, cap }: SearchResult,
  separates: (ends: NodePair) => boolean,
  isOrdered: boolean,
) {
  const parents = families.map((family) => family.parents);
  const isFixed = fixedArrows(parents, separates);
  const separable = new Set<string>();
  const found = yield* dagFit({
    table,
    parents,
    *fitNode(node, ofNode) {
      const model = yield* tasks[node].fits.model(ofNode);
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
    ...(yield* certifySearch(families, cap)),
    warnings: separable.size > 0 ? [warning] : [],
  };
}

export const dagSearch: GraphMethod<'dag-search', typeof OPTIONS, DagGraph> = {
  name: 'dag-search',
  summary: 'For arrows among levels or measurements, perhaps with experiments: a local search.',
  options: OPTIONS,
  labelColumn: 'interventions',
  routines: [BLANKETS],
  *prepare(session, source, options) {
    const table = yield* readNodes(session, source, options, { types: DAG_TYPES });
    const { nodes } = table;
    const size = nodes.length;
    requireAtMost('The dag-search method', MAX_NODES, size);
    const width = sumOf(nodes, ({ law }) => law.levels?.length ?? 1);
    session.engine.requireMemory(
      `A DAG of ${size} nodes`,
      48 * table.counts.length * width,
      'Use fewer rows or columns.',
    );
    const { countsWhereFree, separates } = readInterventions(table);
    const order = options.order === undefined ? undefined : readOrder(options.order, table);
    const all = yield* mapPausing(nodes, (node) => asPredictors(node, table.counts));
    const countsOf = (node: number, counts: Float64Array) =>
      countsWith(nodes[node].columns[0], countsWhereFree(node, counts));
    const cost = COST.call * (table.counts.length + size);
    const isAlwaysSet = (node: number) => sum(countsOf(node, table.counts)) === 0;
    const always = yield* findGradually(size, cost, isAlwaysSet);
    if (always >= 0) {
      const message = `${JSON.stringify(nodes[always].name)} is set in every row, so nothing shows what it depends on. Add rows in which it is not.`;
      throw new InputError('invalid-value', message);
    }
    const tasksOf = (counts: Float64Array) =>
      mapGradually(nodes, cost, (_, node): BlanketTask => {
        const fits = new NodeFits(all, node, countsOf(node, counts));
        const among =
          order?.slice(0, order.indexOf(node)).sort((a, b) => a - b) ??
          [...nodes.keys()].toSpliced(node, 1);
        return { node, fits, among, price: Math.max(1, Math.log(fits.rows)) };
      });
    async function fit(batch: SampleBatch) {
      const { job } = batch;
      const tasks = (await job.drive(mapPausing(batch.samples, tasksOf))).flat();
      const blankets =
        options.pruning === 'none'
          ? tasks.map(({ among }) => ({ members: among }))
          : await findBlankets(batch, all, tasks, (share) => batch.onShare(share / 2));
      const fits = [];
      const near = bySample(batch, blankets);
      for (const [s, ofSample] of bySample(batch, tasks).entries()) {
        const random = () => new RandomStream(batch.seed(), RESTART_STREAM);
        const lists = near[s].map(({ members }) => members);
        const found = await job.drive(
          order ? inOrder(ofSample, lists, options) : search(ofSample, lists, options, random),
        );
        const dag = await job.drive(fitOf(table, ofSample, found, separates, order !== undefined));
        fits.push({
          ...dag,
          warnings: [...dag.warnings, ...pruningWarnings(table, near[s], found)],
        });
        batch.onShare(0.5 + (s + 1) / (2 * batch.samples.length));
      }
      return fits;
    }
    return { counts: table.counts, size, fit };
  },
};
