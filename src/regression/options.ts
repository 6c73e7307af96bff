/** The options of the regression calls. Those of one family, penalty or solver are in its entry. */
import type { Fields } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { pairsParser, parseList, parseNumber } from '../core/flag-values.js';
import * as option from '../core/options.js';
import type { AnyGiven, Described, Given } from '../core/options.js';
import type { Engine } from '../engine/engine.js';
import type { JobOptions } from '../engine/job.js';
import { SESSION_OPTIONS } from '../engine/session.js';
import { FINITE, NOT_NEGATIVE } from '../math/grid.js';
import type { DenseInput } from '../math/matrix-input.js';
import { COLUMN_OPTIONS } from '../table/features.js';
import type { ListInput, TableInput } from '../table/input.js';
import { FAMILIES } from './families/catalogue.js';
import { PENALTIES } from './penalties/catalogue.js';
import { perRow } from './per-row.js';
import { SOLVERS } from './solvers/catalogue.js';

export const DEFAULT_GAMMA = 0.5;
export const MAX_LAMBDAS = 10_000;

function namesIn<Entry extends Described>(catalogue: readonly Entry[]): Entry['name'][] {
  return catalogue.map(({ name }) => name);
}

function withoutAlias(text: string): string {
  const families: readonly { name: string; aliases?: readonly string[] }[] = FAMILIES;
  return families.find(({ aliases }) => aliases?.includes(text))?.name ?? text;
}

export const FAMILY_OPTIONS = {
  family: option.choice(namesIn(FAMILIES), {
    help: 'The distribution of y, which decides the loss and the link.',
    default: FAMILIES[0].name,
    flag: { parse: withoutAlias },
  }),
};

export const PREDICT_OPTIONS = {
  featureNames: option.deferred<readonly string[]>({
    help: 'The names of the columns of x.',
    range: 'a name for each column',
    byDefault: 'those of the table, or else "1", "2", …',
  }),
  offsets: {
    ...perRow<ArrayLike<number> | DenseInput>(FINITE, {
      help: 'A fixed part of the linear predictor, such as the logarithm of an exposure. If each class has its own predictor, a column for each. A model that was fitted with offsets needs them to predict.',
      flag: { name: 'offset', value: 'columns', parse: parseList },
    }),
    isMatrix: true,
  },
};

export const DATA_OPTIONS = {
  ...COLUMN_OPTIONS,
  ...PREDICT_OPTIONS,
  rowWeights: perRow<ArrayLike<number>>(NOT_NEGATIVE, {
    help: 'A weight of 0 or more for each row. Only their ratios matter.',
  }),
};

export const MODEL_OPTIONS = {
  penalty: option.choice(namesIn(PENALTIES), {
    help: 'The penalty on the coefficients.',
    byDefault: 'what alpha and groups imply, or else the lasso',
  }),
  penaltyFactors: option.deferred<ArrayLike<number>>({
    help: 'Factors of the penalty, such as age=0,dose=2, rescaled to a mean of 1. With 0 a feature is free, and with Infinity it is left out.',
    range: 'factors by the name of a column, or one for each feature',
    byDefault: '1 each',
    flag: { value: 'pairs', parse: pairsParser('age=0,dose=2', parseNumber) },
  }),
  intercept: option.boolean({ help: 'Fit an intercept, which is never penalised.', default: true }),
  standardize: option.boolean({
    help: 'Scale the features to unit variance for the penalty.',
    default: true,
  }),
  refit: option.boolean({ help: 'Also fit the chosen features with no penalty.', default: false }),
};

export const SOLVER_OPTIONS = {
  solver: option.choice(namesIn(SOLVERS), {
    help: 'The method of optimisation. All end on the same certificate.',
    default: SOLVERS[0].name,
  }),
};

export const FIT_OPTIONS = {
  lambda: option.number({
    help: "The weight of the penalty, on glmnet's scale. With 0 there is none.",
    min: 0,
    max: 1e100,
    flag: false,
  }),
  lambdaRatio: option.number({
    help: 'λ as a fraction of lambdaMax.',
    min: 0,
    max: 1e100,
    default: 0.1,
  }),
};

export const GRID_OPTIONS = {
  lambdas: option.numbers({
    help: 'The values of λ, in any order. They are all fitted.',
    byDefault: 'a geometric grid, for a path',
    flag: { name: 'lambda' },
  }),
  lambdaCount: option.integer({
    help: 'The length of the grid.',
    min: 2,
    max: MAX_LAMBDAS,
    default: 100,
  }),
  lambdaMinRatio: option.number({
    help: 'Where the grid ends, as a fraction of lambdaMax.',
    min: 1e-12,
    max: 1,
    byDefault: '0.0001, or 0.01 with more features than rows',
  }),
  maxNonzeros: option.integer({
    help: 'End the path at the first fit with more coefficients than this.',
    min: 0,
  }),
  gamma: option.number({
    help: 'The γ of EBIC. More gives fewer coefficients.',
    min: 0,
    max: 1,
    default: DEFAULT_GAMMA,
  }),
};

export const PATH_OPTIONS = {
  select: option.choice(['bic', 'ebic'], {
    help: 'The criterion by which one fit is chosen.',
    default: 'ebic',
  }),
};

export const CROSS_VALIDATION_OPTIONS = {
  folds: {
    ...option.custom<number | ArrayLike<number>, unknown, number>(
      {
        range: 'a whole number of at least 2, a column, or a number for each row',
        check: (_, given) => given,
        flag: { name: 'cv', value: 'folds', parse: parseNumber },
      },
      {
        help: 'The folds of the cross-validation. If only their number is given, they are drawn at random, stratified by class.',
        default: 10,
      },
    ),
    rule: FINITE,
  },
  select: option.choice(['min', '1se'], {
    help: 'The λ of least error, or the largest within one standard error of that.',
    default: 'min',
  }),
  measure: option.choice(['deviance', 'error'], {
    help: 'The mean deviance, which for least squares is the squared error, or the share of rows misclassified.',
    default: 'deviance',
  }),
  seed: option.integer({
    help: 'The seed from which the folds are drawn.',
    min: 0,
    byDefault: 'a random one, reported in run',
    flag: false,
  }),
};

export interface RegressionOptions
  extends
    Given<
      typeof FAMILY_OPTIONS & typeof DATA_OPTIONS & typeof MODEL_OPTIONS & typeof SOLVER_OPTIONS
    >,
    AnyGiven<(typeof FAMILIES | typeof PENALTIES | typeof SOLVERS)[number]['options']>,
    JobOptions {
  readonly engine?: Engine;
}

interface ColumnForms {
  readonly rowWeights: ListInput | string;
  readonly offsets: ListInput | TableInput | string;
  readonly folds: ListInput | string;
  readonly groups: readonly (readonly string[])[];
  readonly penaltyFactors: Readonly<Record<string, number>>;
}

/**
 * Options in which lists may also be columns, or go by the names of columns. The calls take these. The
 * plain types stay narrow, so that a program can read a list out of them.
 */
export type WithColumns<Options> = {
  [Name in keyof Options]:
    Options[Name] | (Name extends keyof ColumnForms ? ColumnForms[Name] : never);
};

/** The names that a call takes, if `sets` are its options beyond those of every fit. */
export function optionNames(...sets: option.Options[]): string[] {
  const ofEntries = [...FAMILIES, ...PENALTIES, ...SOLVERS].map(({ options }) => options);
  const all = [...sets, DATA_OPTIONS, MODEL_OPTIONS, SOLVER_OPTIONS, ...ofEntries];
  return [...new Set(all.flatMap((set) => Object.keys(set))), ...SESSION_OPTIONS];
}

/** Checks the options of the chosen entry, and refuses those that only others have. */
export function settingsOf(
  noun: string,
  chosen: Described,
  catalogue: readonly Described[],
  given: Fields,
): Fields {
  const foreign = catalogue
    .flatMap(({ options }) => Object.keys(options))
    .find((name) => given[name] !== undefined && !(name in chosen.options));
  if (foreign !== undefined) {
    throw new InputError(
      'invalid-option',
      `${foreign} does not apply to the ${chosen.name} ${noun}.`,
    );
  }
  return option.readOptions(chosen.options, given);
}
