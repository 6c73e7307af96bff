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

/** A function that gives θ's place in the metric of this covariance of the scores. */
function metricOf(covariance: Float64Array, size: number) {
  const factor = factorCholesky(covariance, size).map((entry) => (entry === Infinity ? 1 : entry));
  const rows = Array.from(range(size), (b) =>
    new Float64Array(size).map((_, a) => (a >= b ? factor[a * size + b] : 0)),
  );
  return (theta: Float64Array) => Float64Array.from(rows, (row) => dot(row, theta));
}

/** Two points are adjacent if no third is nearer to both. The nearest comes first. */
function adjacentTo(point: number, places: readonly Float64Array[]): number[] {
  const distances = places.map((other) => distance(other, places[point]));
  const order = [...places.keys()]
    .filter((k) => k !== point)
    .sort((a, b) => distances[a] - distances[b]);
  const isBetween = (c: number, b: number) =>
    Math.max(distances[c], distance(places[b], places[c])) < 0.99 * distances[b];
  return order.filter((b) => !order.some((c) => isBetween(c, b)));
}

export function* normalizerRatios(model: Model, { points, summaries }: PrecomputedTable) {
  const { covariance } = yield* momentsGradually(yield* scoresOf(model, points[0], summaries[0]));
  const archives = yield* mapPausing(points, (point, k) => Archive.of(model, point, summaries[k]));
  // The grid is square in the metric at its first point.
  const placeOf = metricOf(covariance, points[0].length);
  const places = points.map(placeOf);
  const neighbours: (number[] | undefined)[] = [];
  const adjacent = (point: number) => (neighbours[point] ??= adjacentTo(point, places));
  const links = new Map<number, number>();
  const paths: (Float64Array | undefined)[] = [];
  const anchors = new RecentCache<Float64Array, { point: number; logRatio: number }>();

  /** log Z(θ) − log Z(point), by importance sampling from the point's draws. */
  function* ratioFrom(point: number, theta: Float64Array): Pausing<number> {
    return (yield* archives[point].weigh(theta)).logZ;
  }
  function* anchorOf(theta: Float64Array) {
    let anchor = anchors.get(theta);
    if (!anchor) {
      const place = placeOf(theta);
      const distances = places.map((other) => distance(other, place));
      const point = distances.indexOf(Math.min(...distances));
      anchors.set(theta, (anchor = { point, logRatio: yield* ratioFrom(point, theta) }));
    }
    return anchor;
  }
  function* linkOf(from: number, to: number): Pausing<number> {
    const key = from * points.length + to;
    const link = links.get(key) ?? (yield* ratioFrom(from, points[to]));
    links.set(key, link);
    return link;
  }
  /** log Z of every point less that of `end`, each along a shortest path of adjacent points. */
  function* pathsTo(end: number): Pausing<Float64Array> {
    const totals = new Float64Array(points.length).fill(NaN).fill(0, end, end + 1);
    const queue = [end];
    for (const point of queue) {
      for (const next of adjacent(point)) {
        if (Number.isNaN(totals[next])) {
          totals[next] = totals[point] + (yield* linkOf(point, next));
          queue.push(next);
        }
      }
      yield;
    }
    return totals;
  }
  return {
    /** log Z(θ) − log Z(θ′). The single pivot is the point nearest θ′. */
    *logRatio(theta: Float64Array, proposed: Float64Array, estimator: PathEstimator) {
      const last = yield* anchorOf(proposed);
      if (estimator === 'one-pivot') {
        return (yield* ratioFrom(last.point, theta)) - last.logRatio;
      }
      const first = yield* anchorOf(theta);
      const between =
        estimator === 'direct-path'
          ? yield* linkOf(last.point, first.point)
          : (paths[last.point] ??= yield* pathsTo(last.point))[first.point];
      return first.logRatio + between - last.logRatio;
    },
    covers: (theta: Float64Array) => {
      const { point } = finish(anchorOf(theta));
      const [centre, nearest] = [places[point], places[adjacent(point).at(0) ?? point]];
      return distance(centre, placeOf(theta)) <= REACH * distance(centre, nearest);
    },
  };
}
