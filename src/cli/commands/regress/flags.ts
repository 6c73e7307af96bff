/** The flags of `isinglass logistic` and `isinglass regress`, and which call they ask for. */
import { Option, type Command } from 'commander';
import { isList, type Fields } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import { runCrossValidation } from '../../../regression/cross-validation.js';
import type { RegressionFamily } from '../../../regression/families/family.js';
import { runFit } from '../../../regression/fit.js';
import {
  CROSS_VALIDATION_OPTIONS,
  DATA_OPTIONS,
  FAMILY_OPTIONS,
  FIT_OPTIONS,
  GRID_OPTIONS,
  MODEL_OPTIONS,
  PATH_OPTIONS,
  SOLVER_OPTIONS,
} from '../../../regression/options.js';
import { runPath } from '../../../regression/path.js';
import { PENALTIES } from '../../../regression/penalties/catalogue.js';
import { SOLVERS } from '../../../regression/solvers/catalogue.js';
import { missingFlag, type DatasetFlags } from '../../shared/dataset.js';
import { aliasFlags } from '../../shared/flag-words.js';
import type { CommonFlags } from '../../shared/flags.js';
import {
  addCatalogueFlags,
  addOptionFlags,
  givenAmong,
  listEntries,
  peekAt,
} from '../../shared/option-flags.js';

export interface RegressFlags extends CommonFlags, DatasetFlags {}

const COLUMNS = 'Columns:';
const MODEL = 'The model:';
const LAMBDA = 'The choice of λ:';
const SOLVER = 'The solver:';

/** With one family there is no `--family`. */
export function addRegressFlags(command: Command, families: readonly RegressionFamily[]): void {
  addOptionFlags(command, COLUMNS, DATA_OPTIONS).addOption(missingFlag());
  if (families.length > 1) {
    addOptionFlags(command, MODEL, FAMILY_OPTIONS);
    command.addHelpText('after', listEntries('Families:', families));
  }
  addCatalogueFlags(command, MODEL, families, peekAt('--family'));
  addOptionFlags(command, MODEL, MODEL_OPTIONS);
  command.addHelpText('after', listEntries('Penalties:', PENALTIES));
  addCatalogueFlags(command, MODEL, PENALTIES, peekAt('--penalty'));
  addOptionFlags(command, LAMBDA, { ...FIT_OPTIONS, ...GRID_OPTIONS });
  command.option('--path', 'Fit a grid of λ, and choose one by an information criterion.');
  addCatalogueFlags(command, LAMBDA, [
    { name: 'a path', options: PATH_OPTIONS },
    { name: 'cross-validation', options: CROSS_VALIDATION_OPTIONS },
  ]).addOption(
    new Option('--fold-column <column>', 'Cross-validate with these folds.').conflicts('cv'),
  );
  addOptionFlags(command, SOLVER, SOLVER_OPTIONS);
  command.addHelpText('after', listEntries('Solvers:', SOLVERS));
  addCatalogueFlags(command, SOLVER, SOLVERS, peekAt('--solver') ?? SOLVERS[0].name);
}

/** One fit, a path or a cross-validation, whichever the flags call for, and the library's options for it. */
export function chooseCall(command: Command, { seed }: RegressFlags) {
  const shared = givenAmong(command, [COLUMNS, MODEL, SOLVER]);
  const ofLambda = givenAmong(command, [LAMBDA]);
  const { lambdaRatio, lambdas, foldColumn, folds = foldColumn, ...ofPath } = ofLambda;
  aliasFlags({ lambda: '--lambda', folds: foldColumn === undefined ? '--cv' : '--fold-column' });
  if (folds === undefined && ofPath.measure !== undefined) {
    throw new InputError('invalid-option', '--measure needs --cv.');
  }
  const values = isList(lambdas) ? Array.from(lambdas) : [];
  const asksForPath = folds !== undefined || Object.keys(ofPath).length > 0;
  if (!asksForPath && values.length < 2) {
    const options: Fields = { ...shared, lambda: values.at(0), lambdaRatio };
    return { run: runFit, options, warnings: [] };
  }
  if (asksForPath && lambdaRatio !== undefined) {
    throw new InputError(
      'invalid-option',
      '--lambda-ratio is for one fit, and cannot be used with a path or --cv.',
    );
  }
  const options: Fields = { ...shared, ...ofPath, lambdas, folds, seed };
  const warnings = lambdaRatio === undefined ? [] : ['--lambda-ratio is ignored beside --lambda.'];
  return { run: folds === undefined ? runPath : runCrossValidation, options, warnings };
}
