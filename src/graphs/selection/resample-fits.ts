/** Fits a method to resamples of the rows: in batches on a device, and otherwise one at a time in every thread. */
import type { Checked, Options } from '../../core/options.js';
import { onCpu, type Session } from '../../engine/session.js';
import { shareTasks, taskRoutine } from '../../engine/threads/tasks.js';
import { COST, fillGradually, mapPausing, type Pausing } from '../../math/pauses.js';
import { RandomStream } from '../../math/random.js';
import { range } from '../../math/vector.js';
import { plainTable, type DataSource } from '../data/source.js';
import { shortfallOf } from '../methods/method.js';
import type { Fit, GraphMethod, PreparedProblem, SampleBatch } from '../methods/method.js';
import { graphScript } from '../workers/script.js';
import { bootstrapCounts, subsampleCounts } from './resample.js';

/** Which resamples to draw, and what they take from the fit of the whole data. */
export interface ResamplePlan {
  readonly name: 'bootstrap' | 'subsamples';
  readonly seed: number;
  /** The number of the first, among those of all shards. */
  readonly first: number;
  readonly count: number;
  readonly wholeLambda: number | undefined;
}

export interface ResampleFit {
  /** For each edge, its ends and then its weight. */
  readonly edges: Float64Array;
  readonly shortfall: string | undefined;
}

/** A method's call, from which a worker can read the data for itself. */
interface MethodCall {
  readonly method: GraphMethod;
  readonly source: DataSource;
  readonly options: Checked<Options>;
}

export interface ResampleSetup extends Omit<MethodCall, 'method'> {
  readonly method: string;
  readonly plan: ResamplePlan;
}

/** On a device, resamples are drawn and fitted this many at a time. */
const RESAMPLES_PER_BATCH = 100;
/** About what a method holds for each cell of the table, and for each pair of nodes. */
const BYTES = { cell: 80, pair: 200 };

function* packFit(fit: Fit): Pausing<ResampleFit> {
  const { edges } = fit;
  const numberAt = (at: number) => {
    const { i, j, weight } = edges[Math.floor(at / 3)];
    return [i, j, weight][at % 3];
  };
  const packed = new Float64Array(3 * edges.length);
  return { edges: yield* fillGradually(packed, numberAt, COST.call), shortfall: shortfallOf(fit) };
}

/** `start` and `end` count from the plan's first. */
async function fitRange(
  session: Session,
  problem: PreparedProblem,
  { name, seed, first, wholeLambda }: ResamplePlan,
  [start, end]: readonly [number, number],
  onShare: SampleBatch['onShare'],
): Promise<ResampleFit[]> {
  const { job } = session;
  const samples = await job.drive(
    mapPausing(range(end - start), (k) => {
      const random = new RandomStream(seed, 1 + first + start + k);
      return name === 'bootstrap'
        ? bootstrapCounts(problem.counts, random)
        : subsampleCounts(problem.counts, 0.5, random);
    }),
  );
  const batch = { ...session, samples, wholeLambda, isResample: true, seed: () => seed, onShare };
  return job.drive(mapPausing(await problem.fit(batch), packFit));
}

export function resampleRoutine(methods: readonly GraphMethod[]) {
  return taskRoutine('resamples', graphScript, async (setup: ResampleSetup, session) => {
    const [method] = methods.filter(({ name }) => name === setup.method);
    const problem = await session.job.drive(method.prepare(session, setup.source, setup.options));
    return {
      run: async (k) =>
        (await fitRange(session, problem, setup.plan, [k, k + 1], () => undefined))[0],
      close: () => undefined,
    };
  });
}

/** `onDone` is told how many resamples are done, with the share of those in hand. */
export async function fitResamples(
  session: Session,
  call: MethodCall,
  problem: PreparedProblem,
  plan: ResamplePlan,
  onDone: (resamples: number) => void,
): Promise<ResampleFit[]> {
  const { job, log } = session;
  if (log.hasUsedDevice || plan.count === 0) {
    const fits = [];
    for (let start = 0; start < plan.count; start += RESAMPLES_PER_BATCH) {
      const end = Math.min(plan.count, start + RESAMPLES_PER_BATCH);
      const onShare = (share: number) => onDone(start + share * (end - start));
      fits.push(...(await fitRange(session, problem, plan, [start, end], onShare)));
    }
    return fits;
  }
  // Workers have no device, and a resample must come out the same in any thread.
  const host = onCpu(session);
  const tableBytes = BYTES.cell * problem.counts.length * problem.size;
  let [done, furthest] = [0, 0];
  const report = (share: number) => onDone((furthest = Math.max(furthest, done + share)));
  const countDone = () => {
    done++;
    report(0);
  };
  return shareTasks(session, {
    routine: resampleRoutine([call.method]),
    count: plan.count,
    async run(k) {
      const [fit] = await fitRange(host, problem, plan, [k, k + 1], report);
      countDone();
      return fit;
    },
    setup: async () => ({
      method: call.method.name,
      source: { ...call.source, table: await job.drive(plainTable(call.source)) },
      options: call.options,
      plan,
    }),
    bytes: { shared: tableBytes, each: tableBytes + BYTES.pair * problem.size ** 2 },
    onHelp: countDone,
  });
}
