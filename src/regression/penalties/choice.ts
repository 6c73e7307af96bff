/** Reads the caller's choice of penalty, with its groups and factors. */
import {
  fieldsOf,
  invalidOption,
  isList,
  isTextList,
  show,
  type Fields,
} from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { chooseEntry } from '../../core/options.js';
import { readVector, wrongShape } from '../../math/grid.js';
import { Levels } from '../../math/levels.js';
import { COST, fillGradually, mapGradually, type Pausing } from '../../math/pauses.js';
import { sortByGradually } from '../../math/sort.js';
import { range, sum } from '../../math/vector.js';
import { featureNamesOf, type DesignTerm } from '../../table/design.js';
import { featureFinder } from '../model.js';
import { settingsOf } from '../options.js';
import { PENALTIES } from './catalogue.js';
import type { Layout, PenaltyKind } from './layout.js';

/** It is plain data, so that a worker can build the penalty too. */
export interface PenaltyChoice extends Pick<Layout, 'factors' | 'groupOf'> {
  readonly name: string;
  readonly settings: Fields;
  /** The features to use, those of a group side by side. Default: all, in their order. */
  readonly order?: Uint32Array;
}

export interface Features {
  readonly featureCount: number;
  readonly featureNames: string[] | null;
  /** The columns that the features come from, if those are known. */
  readonly terms?: readonly DesignTerm[];
}

export function penaltyNamed(name: unknown): PenaltyKind {
  return chooseEntry('penalty', name, PENALTIES);
}

/** Finds the features that a name stands for: one of that name, or all those of a column. */
function* lookUp(option: string, { featureNames, featureCount, terms = [] }: Features) {
  const find = yield* featureFinder(featureNames, featureCount);
  const ofColumn = new Map(terms.map((term) => [term.name, featureNamesOf(term)]));
  return (name: string): number[] => {
    const features = (ofColumn.get(name) ?? [name]).map(find);
    if (features.includes(-1)) {
      const message = `${option} names ${show(name)}, which is not a feature.`;
      throw new InputError('invalid-option', message);
    }
    return features;
  };
}

/** A label for each feature: the number of the list that names it, or else its column. */
function* labelGroups(lists: readonly string[][], features: Features): Pausing<unknown[]> {
  const labels: unknown[] =
    features.terms?.flatMap((term) => featureNamesOf(term).map(() => term.name)) ??
    (yield* mapGradually(range(features.featureCount), COST.lookup, String));
  const find = yield* lookUp('groups', features);
  lists.forEach((names, list) => {
    for (const name of names) {
      for (const j of find(name)) {
        if (typeof labels[j] === 'number' && labels[j] !== list) {
          const message = `groups names ${show(name)} twice. Groups may not overlap.`;
          throw new InputError('invalid-option', message);
        }
        labels[j] = list;
      }
    }
  });
  return labels;
}

function* readGroups(given: unknown, features: Features): Pausing<Uint32Array> {
  const { featureCount } = features;
  const isLists = Array.isArray(given) && given.length > 0 && given.every(isTextList);
  const groups =
    isLists || given === undefined ? yield* labelGroups(isLists ? given : [], features) : given;
  if (!isList(groups) || groups.length !== featureCount) {
    throw wrongShape('groups', `a name for each of the ${featureCount} features`, show(groups));
  }
  const numbers = new Levels<unknown>();
  const numberAt = (j: number) => {
    const name = groups[j];
    if (typeof name !== 'string' && !Number.isFinite(name)) {
      throw invalidOption(`groups[${j}]`, 'a word or a number', name);
    }
    return numbers.codeOf(name);
  };
  return yield* fillGradually(new Uint32Array(featureCount), numberAt, COST.lookup);
}

function* listFactors(byName: Fields, features: Features): Pausing<unknown[]> {
  const factors = new Array<unknown>(features.featureCount).fill(1);
  const find = yield* lookUp('penaltyFactors', features);
  for (const [name, factor] of Object.entries(byName)) {
    find(name).forEach((j) => (factors[j] = factor));
  }
  return factors;
}

/** As in glmnet, a feature that is left out counts as 1 towards the mean. */
function* readFactors(given: unknown, features: Features): Pausing<Float64Array> {
  const count = features.featureCount;
  const fields = isList(given) ? {} : fieldsOf(given);
  const isByName = Object.keys(fields).length > 0 && !isList(fields.shape);
  const list = isByName ? yield* listFactors(fields, features) : given;
  const rule = { expected: 'a number of 0 or more', accepts: (value: number) => value >= 0 };
  const factors = readVector('penaltyFactors', list, count, rule);
  if (!factors.some((factor) => factor > 0 && factor < Infinity)) {
    const message =
      'penaltyFactors penalise no feature. For a fit with no penalty, set lambda to 0.';
    throw new InputError('invalid-value', message);
  }
  const mean = sum(factors.map((factor) => (factor === Infinity ? 1 : factor) / count));
  return factors.map((factor) => factor / mean);
}

/** The first penalty that takes whichever of `alpha` and `groups` are given. */
function impliedPenalty(options: Fields): string | undefined {
  const given = ['alpha', 'groups'].filter((name) => options[name] !== undefined);
  return PENALTIES.find((kind) => given.every((name) => name in kind.options))?.name;
}

export function* readPenalty(options: Fields, features: Features): Pausing<PenaltyChoice> {
  const kind = penaltyNamed(options.penalty ?? impliedPenalty(options));
  const { groups, ...settings } = settingsOf('penalty', kind, PENALTIES, options);
  const given = options.penaltyFactors ?? undefined;
  const factors = given === undefined ? undefined : yield* readFactors(given, features);
  const hasGroups = 'groups' in kind.options && (groups ?? features.terms) !== undefined;
  const groupOf = hasGroups ? yield* readGroups(groups, features) : undefined;
  if (!factors?.includes(Infinity) && !groupOf) {
    return { name: kind.name, settings, factors };
  }
  const all = range(features.featureCount);
  const order = factors ? all.filter((j) => factors[j] < Infinity) : all;
  if (groupOf) {
    const listed = yield* mapGradually(order, COST.call, (feature) => feature);
    order.set(yield* sortByGradually(listed, (i, j) => groupOf[i] - groupOf[j]));
  }
  return { name: kind.name, settings, factors, groupOf, order };
}
