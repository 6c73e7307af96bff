/** Each node's regression on some parents, linear, logistic or multinomial, and its BIC (Schmidt 2010, §4.3). */
import { LOG_ROOT_TWO_PI } from '../../../../math/normal.js';
import { fillGradually, mapGradually, vectorOf, type Pausing } from '../../../../math/pauses.js';
import { dotRowWeighted } from '../../../../math/products.js';
import { dot, gather, range, sum, sumOf } from '../../../../math/vector.js';
import { logistic } from '../../../../regression/families/logistic.js';
import { multinomial } from '../../../../regression/families/multinomial.js';
import type { Loss } from '../../../../regression/losses/loss.js';
import type { Moments } from '../../../../math/moments.js';
import { minimiseOver } from '../../../../regression/newton.js';
import { ElasticNet } from '../../../../regression/penalties/elastic-net.js';
import { Point } from '../../../../regression/point.js';
import { Problem } from '../../../../regression/problem.js';
import { momentsOfAll, standardiseAll, withIntercept } from '../../../data/moments.js';
import { predictorsOf, type DataNode } from '../../../data/nodes.js';
import type { LocalModel } from '../shared/dag-fit.js';
import { EXACT_FIT, regress } from '../shared/least-squares.js';

/** A node as a parent: one column, or an indicator of each level but the first. */
export interface Predictors {
  /** 0 for a measurement. */
  readonly levels: number;
  /** Its level in each row. That after the last is for a missing value. */
  readonly codes: Uint8Array;
  /** Standardised. */
  readonly columns: Float64Array[];
  readonly moments: Moments[];
}

export function* asPredictors(node: DataNode, counts: Float64Array): Pausing<Predictors> {
  const levels = node.law.levels?.length ?? 0;
  const raw = predictorsOf(node).map(({ values }) => values);
  const [cells] = node.columns;
  const moments = yield* momentsOfAll(raw, counts);
  return {
    levels,
    moments,
    columns: yield* standardiseAll(raw, moments),
    codes: yield* fillGradually(new Uint8Array(levels > 0 ? cells.length : 0), (i) =>
      Number.isNaN(cells[i]) ? levels : cells[i],
    ),
  };
}

/** The loss when a `share` of each row is spread evenly over all levels. */
function smoothed(loss: Loss, share: number): Loss {
  return {
    ...loss,
    simd: undefined,
    *evaluate(rows, margins, slopes, curvatures) {
      const { labels, rowWeights } = rows;
      let value = yield* loss.evaluate(rows, margins, slopes, curvatures);
      margins.forEach((margin, at) => {
        const i = at % labels.length;
        const level = loss.outputs === 1 ? 1 : Math.floor(at / labels.length);
        const slope =
          share * rowWeights[i] * (Number(labels[i] === level) - 1 / Math.max(2, loss.outputs));
        slopes[at] += slope;
        value += slope * margin;
      });
      return value;
    },
  };
}

export function lossFor(levels: number): Loss {
  return levels === 2 ? logistic : multinomial(levels);
}

/** On standardised predictors: a row of weights for each, and a last one of intercepts. */
interface Regression {
  readonly deviance: number;
  readonly weights: Float64Array;
  readonly sd: number;
  readonly isSeparable: boolean;
}

/** The rows that have weight, with those merged that agree on all of `nodes`. */
function mergeRows(nodes: readonly Predictors[], counts: Float64Array) {
  let cells = 1;
  const cellOf = new Int32Array(counts.length);
  for (const { codes, levels } of nodes) {
    const numbers = new Int32Array(cells * (levels + 1)).fill(-1);
    cells = 0;
    for (let i = 0; i < counts.length; i++) {
      const key = cellOf[i] * (levels + 1) + codes[i];
      cellOf[i] = numbers[key] < 0 ? (numbers[key] = cells++) : numbers[key];
    }
  }
  const [rows, totals] = [new Uint32Array(cells), new Float64Array(cells)];
  for (let i = 0; i < counts.length; i++) {
    rows[cellOf[i]] = i;
    totals[cellOf[i]] += counts[i];
  }
  return {
    rows: rows.filter((_, cell) => totals[cell] > 0),
    totals: totals.filter((total) => total > 0),
  };
}

/** The fits of one node, on the rows in which it was seen and not set. */
export class NodeFits {
  readonly counts: Float64Array;
  readonly rows: number;
  /** The deviance of each family that has been scored, by its parents. */
  readonly scores = new Map<string, number>();
  readonly #all: readonly Predictors[];
  readonly #child: Predictors;

  readonly #products = new Map<Float64Array, Map<Float64Array | undefined, number>>();

  constructor(all: readonly Predictors[], node: number, counts: Float64Array) {
    this.#all = all;
    this.#child = all[node];
    this.counts = counts;
    this.rows = sum(counts);
  }

  /** The mean over the rows of the product of two columns, or of one alone. */
  #mean(a: Float64Array, b?: Float64Array): number {
    const known = this.#products.get(a) ?? new Map<Float64Array | undefined, number>();
    this.#products.set(a, known);
    let total = known.get(b);
    if (total === undefined) {
      total =
        (b
          ? dotRowWeighted({ shape: [1, a.length], data: a }, 0, this.counts, b)
          : dot(this.counts, a)) / this.rows;
      known.set(b, total);
    }
    return total;
  }

  *#linear(columns: Float64Array[]): Pausing<Regression> {
    const all = [...columns, this.#child.columns[0]];
    const covarianceAt = (at: number) => {
      const [a, b] = [all[Math.floor(at / all.length)], all[at % all.length]];
      return this.#mean(a, b) - this.#mean(a) * this.#mean(b);
    };
    const matrix = yield* vectorOf(all.length ** 2, covarianceAt, this.counts.length);
    const covariances = { size: all.length, matrix };
    const { weights, variance } = regress(covariances, columns.length, [...columns.keys()]);
    const intercept = columns.reduce(
      (left, column, k) => left - weights[k] * this.#mean(column),
      this.#mean(this.#child.columns[0]),
    );
    const [{ mean, deviation }] = this.#child.moments;
    const sd = deviation * Math.sqrt(Math.max(variance, EXACT_FIT));
    const slopes = weights.map((weight) => weight * deviation);
    return {
      deviance: this.rows * (2 * Math.log(sd) + 2 * LOG_ROOT_TWO_PI + 1),
      weights: Float64Array.of(...slopes, mean + intercept * deviation),
      sd,
      isSeparable: false,
    };
  }

  /** The first level's weights stay 0. */
  *#logistic(parents: Predictors[], isSmoothed: boolean): Pausing<Regression> {
    const { codes, levels } = this.#child;
    const unmerged = () => {
      const seen = range(this.counts.length).filter((i) => this.counts[i] > 0);
      return { rows: seen, totals: gather(this.counts, seen) };
    };
    const { rows, totals } = parents.every((parent) => parent.levels > 0)
      ? mergeRows([this.#child, ...parents], this.counts)
      : unmerged();
    const columns = yield* mapGradually(
      parents.flatMap((parent) => parent.columns),
      4 * rows.length,
      (column) => gather(column, rows),
    );
    const matrix = yield* withIntercept(columns, rows.length);
    const loss = isSmoothed ? smoothed(lossFor(levels), 1 / (1 + this.rows)) : lossFor(levels);
    const zeros = new Float64Array((columns.length + 1) * loss.outputs);
    const problem = new Problem({
      matrix,
      loss,
      penalty: new ElasticNet(zeros),
      rows: {
        labels: yield* vectorOf(rows.length, (at) => codes[rows[at]]),
        rowWeights: totals.map((total) => total / this.rows),
      },
    });
    const among = range(zeros.length).filter((j) => levels === 2 || j % levels > 0);
    const { point, runaway } = yield* minimiseOver(yield* Point.at(problem, zeros.slice()), among);
    return {
      deviance: 2 * this.rows * point.loss,
      weights: gather(point.weights, among),
      sd: 0,
      isSeparable: runaway !== undefined,
    };
  }

  #fit(parents: readonly number[], isSmoothed = false): Pausing<Regression> {
    const predictors = parents.map((parent) => this.#all[parent]);
    return this.#child.levels > 0
      ? this.#logistic(predictors, isSmoothed)
      : this.#linear(predictors.flatMap(({ columns }) => columns));
  }

  /** The deviance, and `price` for each weight. */
  *score(parents: readonly number[], price: number): Pausing<number> {
    const deviance =
      this.scores.get(parents.join()) ?? (this.rows > 0 ? (yield* this.#fit(parents)).deviance : 0);
    this.scores.set(parents.join(), deviance);
    const predictors = 1 + sumOf(parents, (parent) => this.#all[parent].columns.length);
    return deviance + price * this.#child.columns.length * predictors;
  }

  /** Where the likeliest weights are infinite, one more row is spread over all levels. */
  *model(parents: readonly number[]): Pausing<LocalModel & { isSeparable: boolean }> {
    const fit = yield* this.#fit(parents);
    const { sd, isSeparable } = fit;
    const { weights } = isSeparable ? yield* this.#fit(parents, true) : fit;
    const outputs = this.#child.columns.length;
    const field = weights.slice(-outputs);
    let at = 0;
    const tables = parents.map((parent) => {
      const { moments } = this.#all[parent];
      return weights.subarray(at, (at += moments.length * outputs)).map((weight, k) => {
        const { mean, deviation } = moments[Math.floor(k / outputs)];
        field[k % outputs] -= (weight * mean) / deviation;
        return weight / deviation;
      });
    });
    return { field, sd, tables, isSeparable };
  }
}
