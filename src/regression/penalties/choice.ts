/** From the caller's options to a penalty on the columns of a model matrix. */
import { checkChoice, checkNumber, invalidOption, isList, show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { readVector, wrongShape } from '../../math/grid.js';
import {
  COST,
  eachGradually,
  fillGradually,
  mapGradually,
  type Pausing,
} from '../../math/pauses.js';
import { sortByGradually } from '../../math/sort.js';
import { range, sum } from '../../math/vector.js';
import type { ModelMatrix } from '../model-matrix.js';
import { PENALTIES, type PenaltyName } from '../names.js';
import { ElasticNet } from './elastic-net.js';
import type { Penalty } from './penalty.js';
import { DEFAULT_CONCAVITY, Scad } from './scad.js';
import { SparseGroup } from './sparse-group.js';

export interface PenaltyOptions {
  /** Default: what `alpha` and `groups` imply, or else `lasso`. */
  readonly penalty?: PenaltyName;
  /** The lasso's share of an elastic net or a sparse-group lasso, from 0 to 1. Default: 0.5. */
  readonly alpha?: number;
  /** SCAD's a, above 2: it does not shrink weights beyond a·λ. Default: 3.7. */
  readonly concavity?: number;
  /** The group of each feature, by any name. Default: each feature alone, with all its classes. */
  readonly groups?: ArrayLike<string | number>;
  /** A factor for each feature, rescaled to a mean of 1. 0 frees it, and Infinity leaves it out. */
  readonly penaltyFactors?: ArrayLike<number>;
}

export const PENALTY_OPTIONS = [
  'penalty',
  'alpha',
  'concavity',
  'groups',
  'penaltyFactors',
] as const;

export interface PenaltyChoice {
  readonly name: PenaltyName;
  readonly alpha: number;
  readonly concavity: number;
  /** For each feature. */
  readonly factors: Float64Array;
  readonly groupOf: Uint32Array;
  /** The features to use, those of a group side by side. */
  readonly order: Uint32Array;
}

function readGroups(groups: unknown, features: number): Pausing<Uint32Array> {
  if (!isList(groups) || groups.length !== features) {
    throw wrongShape('groups', `a name for each of the ${features} features`, show(groups));
  }
  const numbers = new Map<unknown, number>();
  const numberAt = (j: number) => {
    const name = groups[j];
    if (typeof name !== 'string' && !Number.isFinite(name)) {
      throw invalidOption(`groups[${j}]`, 'a word or a number', name);
    }
    numbers.set(name, numbers.get(name) ?? numbers.size);
    return numbers.get(name) ?? 0;
  };
  return fillGradually(new Uint32Array(features), numberAt, COST.lookup);
}

/** As in glmnet, a feature that is left out counts as 1 towards the mean. */
function readFactors(given: unknown, features: number): Float64Array {
  if (given === undefined) {
    return new Float64Array(features).fill(1);
  }
  const rule = { expected: 'a number of 0 or more', accepts: (value: number) => value >= 0 };
  const factors = readVector('penaltyFactors', given, features, rule);
  if (!factors.some((factor) => factor > 0 && factor < Infinity)) {
    const message =
      'penaltyFactors penalise no feature. For a fit with no penalty, set lambda to 0.';
    throw new InputError('invalid-value', message);
  }
  const mean = sum(factors.map((factor) => (factor === Infinity ? 1 : factor) / features));
  return factors.map((factor) => factor / mean);
}

export function* readPenalty(options: PenaltyOptions, features: number): Pausing<PenaltyChoice> {
  const [hasAlpha, hasGroups] = [options.alpha !== undefined, options.groups !== undefined];
  const implied = hasGroups
    ? hasAlpha
      ? 'sparse-group'
      : 'group'
    : hasAlpha
      ? 'elastic-net'
      : 'lasso';
  const asked = checkChoice('penalty', options.penalty ?? implied, PENALTIES);
  const isMixed = asked === 'elastic-net' || asked === 'sparse-group';
  const applies = { alpha: isMixed, groups: asked.endsWith('group'), concavity: asked === 'scad' };
  for (const option of ['alpha', 'groups', 'concavity'] as const) {
    if (options[option] !== undefined && !applies[option]) {
      throw new InputError('invalid-option', `${option} does not apply to the ${asked} penalty.`);
    }
  }
  const alpha = isMixed
    ? checkNumber('alpha', options.alpha ?? 0.5, 0, 1)
    : Number(asked !== 'group');
  const concavity = options.concavity ?? DEFAULT_CONCAVITY;
  if (!(Number.isFinite(concavity) && concavity > 2)) {
    throw invalidOption('concavity', 'a finite number above 2', concavity);
  }
  const factors = readFactors(options.penaltyFactors, features);
  const groupOf = hasGroups ? yield* readGroups(options.groups, features) : range(features);
  const order = factors.includes(Infinity)
    ? range(features).filter((j) => factors[j] < Infinity)
    : range(features);
  if (hasGroups) {
    const listed = yield* mapGradually(order, COST.call, (feature) => feature);
    order.set(yield* sortByGradually(listed, (i, j) => groupOf[i] - groupOf[j]));
  }
  const pure = alpha === 1 ? 'lasso' : alpha === 0 && asked === 'sparse-group' ? 'group' : asked;
  return { name: isMixed ? pure : asked, alpha, concavity, factors, groupOf, order };
}

/** A group's norm is weighted by the root of its number of features, and by their mean factor. */
function groupPenalty(
  choice: PenaltyChoice,
  matrix: ModelMatrix,
  outputs: number,
  l1: Float64Array,
) {
  const { features } = matrix;
  const { groupOf, factors, alpha } = choice;
  const starts = [0];
  const l2 = [];
  for (let first = 0, j = 0, total = 0; j < features.length; j++) {
    total += factors[features[j]];
    if (j + 1 === features.length || groupOf[features[j + 1]] !== groupOf[features[j]]) {
      starts.push((j + 1) * outputs);
      l2.push(((1 - alpha) * total) / Math.sqrt(j + 1 - first));
      [first, total] = [j + 1, 0];
    }
  }
  if (matrix.hasIntercept) {
    starts.push(l1.length);
    l2.push(0);
  }
  return new SparseGroup(Uint32Array.from(starts), Float64Array.from(l2), l1);
}

/**
 * With `scales`, one for each column, the penalty is that on the weights times those. Group
 * penalties ignore them.
 */
export function* buildPenalty(
  choice: PenaltyChoice,
  matrix: ModelMatrix,
  outputs: number,
  scales?: Float64Array,
): Pausing<Penalty> {
  const { name, alpha, factors } = choice;
  const { features } = matrix;
  function* perCoordinate(valueOf: (factor: number, scale: number) => number) {
    const values = new Float64Array(matrix.x.shape[1] * outputs);
    yield* eachGradually(features, COST.call * outputs, (feature, j) => {
      const value = valueOf(factors[feature], scales ? scales[j] : 1);
      for (let at = j * outputs; at < (j + 1) * outputs; at++) {
        values[at] = value;
      }
    });
    return values;
  }
  if (name === 'scad') {
    return new Scad(
      yield* perCoordinate((factor) => factor),
      yield* perCoordinate((_, scale) => scale),
      choice.concavity,
    );
  }
  if (name === 'group' || name === 'sparse-group') {
    return groupPenalty(choice, matrix, outputs, yield* perCoordinate((factor) => alpha * factor));
  }
  return new ElasticNet(
    yield* perCoordinate((factor, scale) => alpha * factor * scale),
    yield* perCoordinate((factor, scale) => (1 - alpha) * factor * scale * scale),
  );
}
