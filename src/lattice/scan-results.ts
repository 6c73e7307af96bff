/** What a scan reports: the observables at each point, and where Binder's cumulants cross (Binder 1981). */
import { listSome } from '../core/checks.js';
import type { RunLog } from '../engine/run.js';
import type { SweepMethod } from '../kernels/lattice/kernel.js';
import { rowsOf } from '../math/covariance.js';
import {
  COST,
  eachGradually,
  joinGradually,
  mapGradually,
  mapPausing,
  type Pausing,
} from '../math/pauses.js';
import { bisect } from '../math/search.js';
import { clamp } from '../math/vector.js';
import {
  binderOf,
  BLOCK_SUMS,
  BLOCKS,
  CHAIN_SUMS,
  jackknifeError,
  leaveOut,
  observablesOf,
} from './blocks.js';
import type { Observables } from './observables.js';

export interface ScanPoint extends Observables {
  readonly size: number;
  readonly beta: number;
}

/** Where the cumulants of two sizes are equal. It tends to the critical β as they grow. */
export interface Crossing {
  readonly sizes: readonly [number, number];
  readonly beta: number;
  /** It does not include the drift with size. */
  readonly standardError: number;
}

export interface ScanPlan {
  readonly q: number;
  readonly dimensions: number;
  readonly neighbours: number;
  readonly boundary: 'free' | 'periodic';
  readonly method: SweepMethod;
  readonly sizes: number[];
  readonly beta: number[];
  readonly replicas: number;
  readonly sweeps: number;
  readonly warmup: number;
}

export interface ScanResults extends ScanPlan {
  /** By size, and then by β. */
  readonly points: ScanPoint[];
  /** For each two sizes in a row whose cumulants cross. */
  readonly crossings: Crossing[];
  /** The crossing of the two largest sizes, if they have one. */
  readonly critical: Crossing | null;
}

/** For each size, the sums of a run of its chains from `first` on. */
export interface ScanPart {
  readonly plan: ScanPlan;
  readonly first: number;
  readonly sums: Float64Array[];
}

/** In standard errors: how plainly the curves must be apart on each side of a crossing. */
const APART = 3;
/** A block should be worth this many independent draws. */
const LEAST_DRAWS = 8;

function interpolate(xs: readonly number[], ys: readonly number[], x: number): number {
  return ys.reduce(
    (all, y, a) =>
      all +
      xs.reduce((term, other, b) => (a === b ? term : (term * (x - other)) / (xs[a] - other)), y),
    0,
  );
}

/** Independent scores as one, since each β has chains of its own. */
const pooled = (scores: readonly number[]) =>
  scores.reduce((all, score) => all + score, 0) / Math.sqrt(Math.max(1, scores.length));

/** The larger lattice's cumulant is below the other's in the disordered phase, and above it in the ordered one. */
function* crossingOf(beta: readonly number[], [small, large]: Float64Array[][][]) {
  const gaps = yield* mapGradually(beta, COST.object * small[0].length, (_, b) => {
    const [first, second] = [leaveOut(small[b]), leaveOut(large[b])];
    const error = jackknifeError(
      Float64Array.from(first.without, (sums, k) => binderOf(second.without[k]) - binderOf(sums)),
    );
    return { gap: binderOf(second.all) - binderOf(first.all), error };
  });
  // Far from the crossing the curves meet again and noise changes the sign, so the cut is where most evidence is on its side.
  const scores = gaps.map(({ gap, error }) => clamp(gap / error || 0, -10 * APART, 10 * APART));
  let running = 0;
  const below = scores.map((score) => (running += score));
  const last = below.indexOf(Math.min(...below));
  if (-pooled(scores.slice(0, last + 1)) < APART || pooled(scores.slice(last + 1)) < APART) {
    return undefined;
  }
  const first = clamp(last - 1, 0, Math.max(0, beta.length - 4));
  const [xs, near] = [beta.slice(first, first + 4), gaps.slice(first, first + 4)];
  const ys = near.map(({ gap }) => gap);
  const isBelow = (x: number) => interpolate(xs, ys, x) < 0;
  const { low } = bisect([beta[last], beta[last + 1]], isBelow, { halvings: 50 });
  // The slope over all the points is steadier than that of the cubic at one place.
  const slope = (ys[ys.length - 1] - ys[0]) / (xs[xs.length - 1] - xs[0]);
  const onlyAt = (a: number) => xs.map((_, b) => Number(a === b));
  const errors = near.map(({ error }, a) => error * interpolate(xs, onlyAt(a), low));
  return { beta: low, standardError: Math.hypot(...errors) / Math.abs(slope) };
}

/** From parts that follow each other. A shard alone has only some of the points, and no crossing. */
export function* summarizeScan(parts: readonly ScanPart[], log: RunLog): Pausing<ScanResults> {
  const [{ plan, first }] = parts;
  const { sizes, beta, replicas } = plan;
  const cost = 4 * COST.object * BLOCKS * replicas;
  const blocks = yield* mapPausing(sizes, function* (_, s) {
    const sums = yield* joinGradually(parts.map((part) => part.sums[s]));
    const at = (b: number) => CHAIN_SUMS * Math.max(0, b * replicas - first);
    return yield* mapGradually(beta, cost, (__, b) =>
      rowsOf(sums.subarray(at(b), at(b + 1)), BLOCK_SUMS),
    );
  });
  const points: ScanPoint[] = [];
  for (const [s, size] of sizes.entries()) {
    const sites = size ** plan.dimensions;
    yield* eachGradually(blocks[s], cost, (sums, b) => {
      if (sums.length > 0) {
        points.push({ size, beta: beta[b], ...observablesOf(sums, beta[b], sites) });
      }
    });
  }
  const isWhole = blocks[0].every(({ length }) => length === BLOCKS * replicas);
  const crossings: Crossing[] = [];
  for (const [s, size] of sizes.slice(isWhole ? 1 : Infinity).entries()) {
    const crossing = yield* crossingOf(beta, blocks.slice(s, s + 2));
    if (crossing) {
      crossings.push({ sizes: [sizes[s], size], ...crossing });
    } else {
      log.warn(
        `The Binder cumulants of sizes ${sizes[s]} and ${size} do not plainly cross. Widen the range of beta, or make more sweeps.`,
      );
    }
  }
  const longest = (plan.sweeps - plan.warmup) / BLOCKS / LEAST_DRAWS;
  const slow = points.filter(
    ({ energy, orderParameter }) =>
      Math.max(energy.autocorrelationTime, orderParameter.autocorrelationTime) > longest,
  );
  if (slow.length > 0) {
    const names = slow.map((point) => `${point.size} at ${Number(point.beta.toPrecision(5))}`);
    log.warn(
      `The errors are too small where the chains are too short: ${listSome(names)}. Make more sweeps.`,
    );
  }
  const critical = crossings.find((crossing) => crossing.sizes[1] === sizes.at(-1)) ?? null;
  return { ...plan, points, crossings, critical };
}
