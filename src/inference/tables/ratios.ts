/** Estimates of Z(θ)/Z(θ′) from a table's draws alone (Boland, Friel and Maire 2018, §2.4). */
import { factorCholesky } from '../../math/cholesky.js';
import { momentsGradually } from '../../math/covariance.js';
import { finish, mapPausing, type Pausing } from '../../math/pauses.js';
import { RecentCache } from '../../math/recent-cache.js';
import { distance, dot, range } from '../../math/vector.js';
import { scoresOf } from '../../models/density.js';
import type { Model } from '../../models/model.js';
import { Archive } from '../particles/archive.js';
import type { PrecomputedTable } from './table.js';

export const PATH_ESTIMATORS = ['full-path', 'direct-path', 'one-pivot'] as const;
export type PathEstimator = (typeof PATH_ESTIMATORS)[number];

/** A point covers what lies within this many times the distance to its nearest neighbour. */
const REACH = 1.5;

export class NormalizerRatios {
  readonly #points: readonly Float64Array[];
  readonly #archives: Archive[];
  /** Distances are in the metric of the scores' covariance at the first point, where the grid is square. */
  readonly #metric: Float64Array[];
  readonly #places: Float64Array[];
  readonly #neighbours = new Map<number, number[]>();
  readonly #links = new Map<number, number>();
  readonly #paths = new Map<number, Float64Array>();
  readonly #anchors = new RecentCache<Float64Array, { point: number; logRatio: number }>();

  static *of(model: Model, { points, summaries }: PrecomputedTable): Pausing<NormalizerRatios> {
    const { covariance } = yield* momentsGradually(yield* scoresOf(model, points[0], summaries[0]));
    const archives = yield* mapPausing(points, (point, k) =>
      Archive.of(model, point, summaries[k]),
    );
    return new NormalizerRatios(points, covariance, archives);
  }

  private constructor(
    points: readonly Float64Array[],
    covariance: Float64Array,
    archives: Archive[],
  ) {
    const size = points[0].length;
    const factor = factorCholesky(covariance, size).map((entry) =>
      entry === Infinity ? 1 : entry,
    );
    this.#points = points;
    this.#metric = Array.from(range(size), (b) =>
      new Float64Array(size).map((_, a) => (a >= b ? factor[a * size + b] : 0)),
    );
    this.#places = points.map((point) => this.#placeOf(point));
    this.#archives = archives;
  }

  #placeOf(theta: Float64Array): Float64Array {
    return Float64Array.from(this.#metric, (row) => dot(row, theta));
  }

  /** log Z(θ) − log Z(point), by importance sampling from the point's draws. */
  *#from(point: number, theta: Float64Array): Pausing<number> {
    return (yield* this.#archives[point].weigh(theta)).logZ;
  }

  *#anchor(theta: Float64Array) {
    let anchor = this.#anchors.get(theta);
    if (!anchor) {
      const place = this.#placeOf(theta);
      const distances = this.#places.map((other) => distance(other, place));
      const point = distances.indexOf(Math.min(...distances));
      this.#anchors.set(theta, (anchor = { point, logRatio: yield* this.#from(point, theta) }));
    }
    return anchor;
  }

  /** Two points are adjacent if no third is nearer to both. The nearest comes first. */
  #adjacent(point: number): number[] {
    const places = this.#places;
    let adjacent = this.#neighbours.get(point);
    if (!adjacent) {
      const distances = places.map((other) => distance(other, places[point]));
      const order = Array.from(range(places.length))
        .filter((k) => k !== point)
        .sort((a, b) => distances[a] - distances[b]);
      adjacent = order.filter(
        (b) =>
          !order.some(
            (c) => Math.max(distances[c], distance(places[b], places[c])) < 0.99 * distances[b],
          ),
      );
      this.#neighbours.set(point, adjacent);
    }
    return adjacent;
  }

  *#link(from: number, to: number): Pausing<number> {
    const key = from * this.#points.length + to;
    const link = this.#links.get(key) ?? (yield* this.#from(from, this.#points[to]));
    this.#links.set(key, link);
    return link;
  }

  /** log Z of every point less that of `end`, each along a shortest path of adjacent points. */
  *#pathsTo(end: number): Pausing<Float64Array> {
    let totals = this.#paths.get(end);
    if (!totals) {
      totals = new Float64Array(this.#points.length).fill(NaN).fill(0, end, end + 1);
      const queue = [end];
      for (const point of queue) {
        for (const next of this.#adjacent(point)) {
          if (Number.isNaN(totals[next])) {
            totals[next] = totals[point] + (yield* this.#link(point, next));
            queue.push(next);
          }
        }
        yield;
      }
      this.#paths.set(end, totals);
    }
    return totals;
  }

  /** log Z(θ) − log Z(θ′). The single pivot is the point nearest θ′. */
  *logRatio(
    theta: Float64Array,
    proposed: Float64Array,
    estimator: PathEstimator,
  ): Pausing<number> {
    const last = yield* this.#anchor(proposed);
    if (estimator === 'one-pivot') {
      return (yield* this.#from(last.point, theta)) - last.logRatio;
    }
    const first = yield* this.#anchor(theta);
    const between =
      estimator === 'direct-path'
        ? yield* this.#link(last.point, first.point)
        : (yield* this.#pathsTo(last.point))[first.point];
    return first.logRatio + between - last.logRatio;
  }

  covers(theta: Float64Array): boolean {
    const { point } = finish(this.#anchor(theta));
    const [centre, nearest] = [point, this.#adjacent(point).at(0) ?? point].map(
      (k) => this.#places[k],
    );
    return distance(centre, this.#placeOf(theta)) <= REACH * distance(centre, nearest);
  }
}
