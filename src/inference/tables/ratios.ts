/** Estimates of Z(θ)/Z(θ′) from a table's draws alone (Boland, Friel and Maire 2018, §2.4). */
import { factorCholesky } from '../../math/cholesky.js';
import { momentsOf, rowsOf } from '../../math/covariance.js';
import { distance, dot, range } from '../../math/vector.js';
import { scoreOf, type Model } from '../../models/model.js';
import { Archive } from '../archive.js';
import type { PrecomputedTable } from './table.js';

export const ESTIMATORS = ['full-path', 'direct-path', 'one-pivot'] as const;
export type Estimator = (typeof ESTIMATORS)[number];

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
  readonly #anchors = new WeakMap<Float64Array, { point: number; logRatio: number }>();

  constructor(model: Model, { points, summaries }: PrecomputedTable) {
    const first = rowsOf(summaries[0], model.observed.length);
    const size = points[0].length;
    const { covariance } = momentsOf(first.map((own) => scoreOf(model, points[0], own)));
    const factor = factorCholesky(covariance, size).map((own) => (own === Infinity ? 1 : own));
    this.#points = points;
    this.#metric = Array.from(range(size), (b) =>
      new Float64Array(size).map((_, a) => (a >= b ? factor[a * size + b] : 0)),
    );
    this.#places = points.map((own) => this.#placeOf(own));
    this.#archives = points.map((own, k) => Archive.of(model, own, summaries[k]));
  }

  #placeOf(theta: Float64Array): Float64Array {
    return Float64Array.from(this.#metric, (row) => dot(row, theta));
  }

  /** log Z(θ) − log Z(point), by importance sampling from the point's draws. */
  #from(point: number, theta: Float64Array): number {
    return this.#archives[point].weigh(theta).logZ;
  }

  #anchor(theta: Float64Array) {
    let anchor = this.#anchors.get(theta);
    if (!anchor) {
      const place = this.#placeOf(theta);
      const distances = this.#places.map((own) => distance(own, place));
      const point = distances.indexOf(Math.min(...distances));
      this.#anchors.set(theta, (anchor = { point, logRatio: this.#from(point, theta) }));
    }
    return anchor;
  }

  /** Two points are adjacent if no third is nearer to both. The nearest comes first. */
  #adjacent(point: number): number[] {
    const places = this.#places;
    let adjacent = this.#neighbours.get(point);
    if (!adjacent) {
      const distances = places.map((own) => distance(own, places[point]));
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

  #link(from: number, to: number): number {
    const key = from * this.#points.length + to;
    const link = this.#links.get(key) ?? this.#from(from, this.#points[to]);
    this.#links.set(key, link);
    return link;
  }

  /** log Z of every point less that of `end`, each along a shortest path of adjacent points. */
  #pathsTo(end: number): Float64Array {
    let totals = this.#paths.get(end);
    if (!totals) {
      totals = new Float64Array(this.#points.length).fill(NaN).fill(0, end, end + 1);
      const queue = [end];
      for (const point of queue) {
        for (const next of this.#adjacent(point)) {
          if (Number.isNaN(totals[next])) {
            totals[next] = totals[point] + this.#link(point, next);
            queue.push(next);
          }
        }
      }
      this.#paths.set(end, totals);
    }
    return totals;
  }

  /** log Z(θ) − log Z(θ′). The single pivot is the point nearest θ′. */
  logRatio(theta: Float64Array, proposed: Float64Array, estimator: Estimator): number {
    const last = this.#anchor(proposed);
    if (estimator === 'one-pivot') {
      return this.#from(last.point, theta) - last.logRatio;
    }
    const first = this.#anchor(theta);
    const between =
      estimator === 'direct-path'
        ? this.#link(last.point, first.point)
        : this.#pathsTo(last.point)[first.point];
    return first.logRatio + between - last.logRatio;
  }

  covers(theta: Float64Array): boolean {
    const { point } = this.#anchor(theta);
    const [own, nearest] = [point, this.#adjacent(point).at(0) ?? point].map(
      (k) => this.#places[k],
    );
    return distance(own, this.#placeOf(theta)) <= REACH * distance(own, nearest);
  }
}
