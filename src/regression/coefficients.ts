/** Turns weights into coefficients, in the data's own units and under its names. */
import { mapGradually, type Pausing } from '../math/pauses.js';
import type { Outcome } from './follower.js';
import { columnDeviations } from './model-matrix.js';
import type { Coefficient, Coefficients } from './model.js';
import type { SparseWeights } from './point.js';
import type { Regression } from './setup.js';

/** Keys count as thinly spread if fewer than one in so many numbers is in use. */
const THIN_KEYS = 25;
const PLAIN_PROPERTY = { enumerable: true, writable: true, configurable: true };

/** Puts columns in the order of their features, which they have unless groups have moved them. */
function sortByFeature({ penalty, start }: Regression, columns: number[]): number[] {
  const { features } = start.problem.matrix;
  return penalty.order ? columns.sort((a, b) => features[a] - features[b]) : columns;
}

function byNumber<Value>(
  features: readonly number[],
  columns: readonly number[],
  values: readonly Value[],
) {
  // A number as the key spares making a string, and parsing it again.
  const named: Record<number, Value> = {};
  const last = columns.length - 1;
  // A high first key makes V8 use a hash table at once, and not an array that it would outgrow again and again.
  if (last >= 0 && features[columns[last]] > THIN_KEYS * columns.length) {
    named[features[columns[last]] + 1] = values[last];
  }
  for (let a = 0; a <= last; a++) {
    named[features[columns[a]] + 1] = values[a];
  }
  return named;
}

/** A plain object with each column's value under its feature's name. */
function byName<Value>(
  { start, model: { featureNames } }: Regression,
  columns: readonly number[],
  values: readonly Value[],
): Record<string, Value> {
  const { features } = start.problem.matrix;
  if (!featureNames) {
    return byNumber(features, columns, values);
  }
  const named: Record<string, Value> = {};
  for (let a = 0; a < columns.length; a++) {
    const name = featureNames[features[columns[a]]];
    if (name === '__proto__') {
      Object.defineProperty(named, name, { value: values[a], ...PLAIN_PROPERTY });
    } else {
      named[name] = values[a];
    }
  }
  return named;
}

function inFeatureOrder<Value>(regression: Regression, columns: number[], values: Value[]) {
  if (!regression.penalty.order) {
    return byName(regression, columns, values);
  }
  const { features } = regression.start.problem.matrix;
  const places = columns
    .map((_, a) => a)
    .sort((a, b) => features[columns[a]] - features[columns[b]]);
  return byName(
    regression,
    places.map((a) => columns[a]),
    places.map((a) => values[a]),
  );
}

function plainCoefficients(regression: Regression, { point: { problem, weights } }: Outcome) {
  const { centre, scale } = regression.response;
  const { features, centres, scales } = problem.matrix;
  const columns = [];
  const values = [];
  let intercept = centre;
  for (let j = 0; j < weights.length; j++) {
    const column = problem.columns[j];
    if (column === features.length) {
      intercept += scale * weights[j];
    } else if (weights[j] !== 0) {
      const value = (scale * weights[j]) / scales[column];
      intercept -= value * centres[column];
      columns.push(column);
      values.push(value);
    }
  }
  const coefficients = inFeatureOrder(regression, columns, values);
  return { intercept, coefficients, nonzeros: values.length };
}

/** The columns that have a weight in some output, and their weights in all. */
function weightsByColumn({ point: { problem, weights } }: Outcome) {
  const columns: number[] = [];
  const lists: number[][] = [];
  for (let j = 0; j < weights.length; j++) {
    if (weights[j] !== 0) {
      if (columns.at(-1) !== problem.columns[j]) {
        columns.push(problem.columns[j]);
        lists.push(new Array<number>(problem.blocks).fill(0));
      }
      lists[lists.length - 1][problem.blockOf(j)] = weights[j];
    }
  }
  return { columns, lists };
}

/** The columns that are unpenalised in all outputs, whose weights the loss may leave undetermined. */
function unpenalisedColumns({ point: { problem }, unpenalised = problem.free }: Outcome) {
  const columns = new Set<number>();
  for (let a = 0; a + problem.blocks <= unpenalised.length; a++) {
    const column = problem.columns[unpenalised[a]];
    if (problem.columns[unpenalised[a + problem.blocks - 1]] === column) {
      columns.add(column);
    }
  }
  return columns;
}

function coefficientsByClass(regression: Regression, outcome: Outcome) {
  const { family, response } = regression;
  const { features, centres, scales } = outcome.point.problem.matrix;
  const { loss, centre, scale } = response;
  const { columns, lists } = weightsByColumn(outcome);
  const intercept = new Array<number>(loss.outputs).fill(centre);
  if (columns.at(-1) === features.length) {
    columns.pop();
    lists.pop()?.forEach((weight, output) => (intercept[output] += scale * weight));
  }
  const unpenalised = unpenalisedColumns(outcome);
  let nonzeros = 0;
  for (let a = 0; a < columns.length; a++) {
    const column = columns[a];
    if (family.identify && unpenalised.has(column)) {
      lists[a] = family.identify(lists[a]);
    }
    for (let output = 0, values = lists[a]; output < values.length; output++) {
      values[output] = (scale * values[output]) / scales[column];
      intercept[output] -= values[output] * centres[column];
      nonzeros += values[output] === 0 ? 0 : 1;
    }
  }
  const coefficients = inFeatureOrder(regression, columns, lists);
  return { intercept: family.identify?.(intercept) ?? intercept, coefficients, nonzeros };
}

export function coefficientsOf(
  regression: Regression,
  outcome: Outcome,
): Coefficients<Coefficient> & { nonzeros: number } {
  return regression.response.loss.outputs > 1
    ? coefficientsByClass(regression, outcome)
    : plainCoefficients(regression, outcome);
}

/** The columns of `coordinates` that `isKnown` lacks, which are then marked there. */
function newColumns(coordinates: Uint32Array, outputs: number, isKnown: Uint8Array): number[] {
  const columns = [];
  for (let a = 0; a < coordinates.length; a++) {
    const column = Math.floor(coordinates[a] / outputs);
    if (column < isKnown.length && !isKnown[column]) {
      isKnown[column] = 1;
      columns.push(column);
    }
  }
  return columns;
}

/** The deviation of each feature that has a weight in one of the fits, in the order in which they enter. */
export function* scalesOf(
  regression: Regression,
  fits: readonly SparseWeights[],
): Pausing<Record<string, number>> {
  const { matrix, rows, blocks } = regression.start.problem;
  const isKnown = new Uint8Array(matrix.features.length);
  const entering = yield* mapGradually(fits, isKnown.length, ({ coordinates }) =>
    sortByFeature(regression, newColumns(coordinates, blocks, isKnown)),
  );
  const columns = entering.flat();
  const deviations = regression.standardize
    ? columns.map((column) => matrix.scales[column])
    : Array.from(yield* columnDeviations(matrix, rows.rowWeights, columns));
  return byName(regression, columns, deviations);
}
