/** The flags of `isinglass logistic` and `isinglass regress`, and the library's options from them. */
import { InvalidArgumentError, Option, type Command } from 'commander';
import { InputError } from '../../../core/errors.js';
import type { Dataset } from '../../../io/index.js';
import type { RegressionOptions } from '../../../regression/index.js';
import { PENALTIES, SOLVERS } from '../../../regression/names.js';
import {
  columnsOfFeatures,
  featureLookup,
  offsetsOf,
  type DatasetFlags,
} from '../../shared/dataset.js';
import { choice, parseNumber, parseNumbers, type CommonFlags } from '../../shared/flags.js';
import { parseList } from '../../../core/flag-values.js';

type Passed = Pick<
  RegressionOptions,
  | 'penalty'
  | 'alpha'
  | 'concavity'
  | 'intercept'
  | 'standardize'
  | 'positive'
  | 'solver'
  | 'tolerance'
  | 'maxIterations'
  | 'refit'
>;

export interface RegressFlags extends CommonFlags, DatasetFlags, Passed {
  readonly family?: string;
  readonly rowWeights?: string;
  readonly offset?: string[];
  readonly group?: string[][];
  readonly penaltyFactors?: [string, number][];
  readonly lambda?: number[];
  readonly lambdaRatio?: number;
  readonly path?: boolean;
  readonly cv?: number;
  readonly foldColumn?: string;
  readonly select?: 'bic' | 'ebic' | 'min' | '1se';
  readonly measure?: 'deviance' | 'error';
  readonly gamma?: number;
  readonly lambdaCount?: number;
  readonly lambdaMinRatio?: number;
  readonly maxNonzeros?: number;
}

function parseFactors(text: string, earlier: [string, number][] = []): [string, number][] {
  const pairs = parseList(text).map((item): [string, number] => {
    const at = item.lastIndexOf('=');
    if (at < 1) {
      throw new InvalidArgumentError('Expected pairs such as age=0,dose=2.');
    }
    return [item.slice(0, at).trim(), parseNumber(item.slice(at + 1))];
  });
  return [...earlier, ...pairs];
}

export function addRegressFlags(command: Command): Command {
  const number = (flags: string, description: string) =>
    new Option(flags, description).argParser(parseNumber);
  const gridFlags = ['lambdaCount', 'lambdaMinRatio'];
  return command
    .option('--positive <class>', 'of two classes, the one whose probability is modelled')
    .option('--row-weights <column>', 'the weights of the rows')
    .option('--offset <column>', 'a fixed part of the linear predictor', parseList)
    .optionsGroup('The model:')
    .addOption(choice('--penalty <name>', 'the penalty (default: lasso)', PENALTIES))
    .option('--alpha <share>', "the lasso's share of a mixed penalty (default: 0.5)", parseNumber)
    .option('--concavity <a>', "SCAD's a (default: 3.7)", parseNumber)
    .option(
      '--group <columns>',
      'columns that enter together; may be repeated',
      (text, earlier: string[][] | undefined) => [...(earlier ?? []), parseList(text)],
    )
    .option('--penalty-factors <pairs>', 'such as age=0,dose=2 (default: 1 each)', parseFactors)
    .option('--no-intercept', 'fit no intercept')
    .option('--no-standardize', 'penalise the features in their own units')
    .option('--refit', 'also fit the chosen features with no penalty')
    .optionsGroup('The choice of λ:')
    .addOption(
      new Option('--lambda <values>', 'one λ, or a path of them')
        .argParser(parseNumbers)
        .conflicts(gridFlags),
    )
    .addOption(
      number('--lambda-ratio <value>', 'λ as a fraction of lambdaMax (default: 0.1)').conflicts([
        ...['path', 'cv', 'foldColumn', 'select', 'maxNonzeros', 'gamma'],
        ...gridFlags,
      ]),
    )
    .option('--path', 'fit a grid of λ, and choose one by EBIC')
    .option('--cv <folds>', 'fit a grid of λ, and choose one by cross-validation', parseNumber)
    .addOption(
      new Option('--fold-column <column>', 'cross-validate with these folds').conflicts('cv'),
    )
    .addOption(
      choice('--select <rule>', 'which fit of a path to return', ['bic', 'ebic', 'min', '1se']),
    )
    .addOption(choice('--measure <name>', 'what cross-validation minimises', ['deviance', 'error']))
    .option('--gamma <value>', "EBIC's γ (default: 0.5)", parseNumber)
    .option('--lambda-count <n>', 'the length of the grid (default: 100)', parseNumber)
    .option(
      '--lambda-min-ratio <value>',
      'the end of the grid, as a fraction of lambdaMax',
      parseNumber,
    )
    .option('--max-nonzeros <n>', 'end the path past this many coefficients', parseNumber)
    .optionsGroup('The solver:')
    .addOption(choice('--solver <name>', 'the solver (default: proximal-newton)', SOLVERS))
    .option('--tolerance <gap>', 'the duality gap to reach (default: 1e-8)', parseNumber)
    .option('--max-iterations <n>', 'for each λ', parseNumber);
}

/** The indicators of one text column are a group, unless a flag says more. */
function groupsOf({ group: lists, penalty }: RegressFlags, data: Dataset) {
  if (!lists && !penalty?.endsWith('group')) {
    return undefined;
  }
  const groups: (string | number)[] = columnsOfFeatures(data);
  const find = featureLookup(data, '--group');
  lists?.forEach((names, number) => {
    for (const feature of names.flatMap(find)) {
      if (typeof groups[feature] === 'number' && groups[feature] !== number) {
        const name = data.featureNames?.[feature] ?? String(feature + 1);
        throw new InputError(
          'invalid-option',
          `--group names "${name}" twice. Groups may not overlap.`,
        );
      }
      groups[feature] = number;
    }
  });
  return groups;
}

function factorsOf({ penaltyFactors }: RegressFlags, data: Dataset) {
  if (!penaltyFactors) {
    return undefined;
  }
  const factors = new Float64Array(data.x.shape[1]).fill(1);
  const find = featureLookup(data, '--penalty-factors');
  penaltyFactors.forEach(([name, factor]) => find(name).forEach((j) => (factors[j] = factor)));
  return factors;
}

export function regressionOptionsOf(flags: RegressFlags, data: Dataset): RegressionOptions {
  const { penalty, alpha, concavity, intercept, standardize, positive } = flags;
  const { solver, tolerance, maxIterations, refit, rowWeights } = flags;
  return {
    ...{ penalty, alpha, concavity, intercept, standardize, positive },
    ...{ solver, tolerance, maxIterations, refit },
    featureNames: data.featureNames,
    rowWeights: rowWeights === undefined ? undefined : data.extra[rowWeights],
    offsets: offsetsOf(data, flags.offset),
    groups: groupsOf(flags, data),
    penaltyFactors: factorsOf(flags, data),
  };
}
