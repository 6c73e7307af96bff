/** `isinglass logistic` and `isinglass regress`. */
import type { Command } from 'commander';
import { checkChoice } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import type { Result } from '../../../io/coefficients.js';
import type { Dataset } from '../../../io/index.js';
import type { RegressionOptions } from '../../../regression/index.js';
import { FAMILIES, type Family } from '../../../regression/names.js';
import { withContext } from '../../shared/context.js';
import { addDatasetFlags } from '../../shared/dataset.js';
import { openInput, prepareOutput } from '../../shared/files.js';
import { addCommonFlags, addReadFlags, readOptionsOf } from '../../shared/flags.js';
import { print } from '../../shared/output.js';
import { addRegressFlags, regressionOptionsOf, type RegressFlags } from './flags.js';
import { summarise } from './output.js';

const FAMILY_ALIASES = new Map([
  ['binomial', 'logistic'],
  ['least-squares', 'gaussian'],
]);

async function readData(file: string, flags: RegressFlags, family: Family): Promise<Dataset> {
  const { readDataset } = await import('../../../io/index.js');
  const { source, fileName } = await openInput(file);
  const { target, drop, categorical, missing, rowWeights, offset = [], foldColumn } = flags;
  const extra = [rowWeights ?? [], offset, foldColumn ?? []].flat();
  const options = { ...readOptionsOf(flags), fileName, target, drop, categorical, missing, extra };
  const data = await readDataset(source, options);
  const refuse = (
    values: ArrayLike<unknown>,
    name: string,
    expected: string,
    isBad: (value: unknown) => boolean,
  ) => {
    const row = Array.prototype.findIndex.call(values, isBad);
    if (row >= 0) {
      const place = `${fileName}, line ${data.lines[row]}, column "${name}"`;
      throw new InputError(
        'invalid-file',
        `${place}: expected ${expected}; got ${JSON.stringify(values[row])}.`,
      );
    }
  };
  if (family === 'gaussian' || family === 'poisson') {
    const expected = `a ${family === 'poisson' ? 'count' : 'number'}, as the family is ${family}`;
    refuse(
      data.y,
      data.targetName,
      expected,
      (y) => typeof y !== 'number' || (family === 'poisson' && y < 0),
    );
  }
  if (rowWeights !== undefined) {
    refuse(
      data.extra[rowWeights],
      rowWeights,
      'a weight of 0 or more',
      (weight) => Number(weight) < 0,
    );
  }
  return data;
}

/** One fit, a path or a cross-validation, whichever the flags call for. */
async function fit(
  { x, y, extra }: Dataset,
  flags: RegressFlags,
  options: RegressionOptions,
): Promise<Result> {
  const { crossValidate, fitPath, fitRegression } = await import('../../../regression/index.js');
  const { lambda, lambdaRatio, lambdaCount, lambdaMinRatio, maxNonzeros, gamma, select, measure } =
    flags;
  const grid = { lambdas: lambda, lambdaCount, lambdaMinRatio, maxNonzeros, gamma };
  const folds = flags.foldColumn === undefined ? flags.cv : extra[flags.foldColumn];
  if (folds !== undefined) {
    const rule = checkChoice('With --cv, --select', select ?? 'min', ['min', '1se']);
    return crossValidate(x, y, {
      ...options,
      ...grid,
      folds,
      measure,
      select: rule,
      seed: flags.seed,
    });
  }
  if (measure !== undefined) {
    throw new InputError('invalid-option', '--measure needs --cv.');
  }
  const pathFlags = [
    flags.path,
    select,
    lambdaCount,
    lambdaMinRatio,
    maxNonzeros,
    gamma,
    lambda?.[1],
  ];
  if (pathFlags.some((flag) => flag !== undefined)) {
    const rule = checkChoice('Without --cv, --select', select ?? 'ebic', ['bic', 'ebic']);
    return fitPath(x, y, { ...options, ...grid, select: rule });
  }
  return fitRegression(x, y, { ...options, lambda: lambda?.[0], lambdaRatio });
}

async function encode(
  format: '.json' | '.csv',
  result: Result,
  data: Dataset,
  flags: RegressFlags,
) {
  const { encodeCoefficients, encodeRegression } = await import('../../../io/index.js');
  if (format === '.json') {
    return encodeRegression(result.refit ?? result, {
      design: data.design,
      offsetColumns: flags.offset,
    });
  }
  return encodeCoefficients(result);
}

async function regress(file: string, flags: RegressFlags): Promise<void> {
  const asked = flags.family ?? 'logistic';
  const family = checkChoice('--family', FAMILY_ALIASES.get(asked) ?? asked, FAMILIES);
  const output = await prepareOutput(flags.out, ['.json', '.csv'], [file]);
  const data = await readData(file, flags, family);
  const options = { ...regressionOptionsOf(flags, data), family };
  const result = await withContext(flags, (context) =>
    fit(data, flags, { ...options, ...context }),
  );
  await output?.write(await encode(output.format, result, data, flags));
  const report = { ...result, warnings: [...data.warnings, ...result.warnings] };
  await print(
    flags,
    report,
    () => summarise(result, data),
    (view) => view.plotRegression(result),
  );
}

export function addRegress(program: Command): void {
  const commands = [
    program.command('logistic').description('fit a sparse logistic regression'),
    program
      .command('regress')
      .description('fit a sparse regression of any family')
      .option('--family <name>', FAMILIES.join(', '), 'gaussian'),
  ];
  for (const command of commands) {
    command.argument('<file>', 'CSV, TSV, LIBSVM, Matrix Market or .npy; - for standard input');
    addRegressFlags(addDatasetFlags(command));
    addCommonFlags(command, 'the model (.json), or its coefficients or path (.csv)');
    addReadFlags(command).action(regress);
  }
}
