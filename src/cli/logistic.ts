/** `isinglass logistic`. */
import type { Command } from 'commander';
import type { MissingPolicy } from '../io/index.js';
import type { LogisticOptions } from '../regression/index.js';
import { withContext } from './context.js';
import { openInput, prepareOutput } from './files.js';
import {
  addCommonFlags,
  addReadFlags,
  choice,
  parseList,
  parseNumber,
  readOptionsOf,
  type CommonFlags,
  type ReadFlags,
} from './flags.js';
import { describeRun, formatNumber, formatTable, print, toJson } from './output.js';

interface Flags
  extends
    CommonFlags,
    ReadFlags,
    Pick<LogisticOptions, 'lambda' | 'lambdaRatio' | 'solver' | 'tolerance' | 'positive'> {
  readonly target?: string;
  readonly drop?: string[];
  readonly missing?: MissingPolicy;
}

async function logistic(file: string, flags: Flags): Promise<void> {
  const output = await prepareOutput(flags.out, ['.json'], [file]);
  const { readDataset } = await import('../io/index.js');
  const { fitLogistic } = await import('../regression/index.js');
  const { source, fileName } = await openInput(file);
  const { target, drop, missing, lambda, lambdaRatio, solver, tolerance, positive } = flags;
  const data = await readDataset(source, {
    ...readOptionsOf(flags),
    fileName,
    target,
    drop,
    missing,
  });
  const options = {
    lambda,
    lambdaRatio,
    solver,
    tolerance,
    positive,
    featureNames: data.featureNames,
  };
  const fit = await withContext(flags, (context) =>
    fitLogistic(data.x, data.y, { ...options, ...context }),
  );
  const report = { ...fit, warnings: [...data.warnings, ...fit.warnings] };
  await output?.write(toJson(report));
  print(flags, report, () => [
    `lambda ${formatNumber(fit.lambda)}, objective ${formatNumber(fit.objective, 9)}, duality gap ${formatNumber(fit.gap, 2)}.`,
    ...formatTable([
      ['(intercept)', formatNumber(fit.intercept)],
      ...Object.entries(fit.coefficients).map(([name, value]) => [name, formatNumber(value)]),
    ]),
    describeRun(fit.run),
  ]);
}

export function addLogistic(program: Command): void {
  const command = program
    .command('logistic')
    .description('fit a sparse logistic regression')
    .argument('<file>', 'CSV or LIBSVM; - for standard input')
    .option('--target <column>', 'the column of labels')
    .option('--positive <class>', 'the class whose probability is modelled')
    .option('--drop <columns>', 'columns to leave out', parseList)
    .addOption(choice('--missing <policy>', 'for missing values', ['error', 'drop', 'mean']))
    .option('--lambda <value>', 'the penalty', parseNumber)
    .option(
      '--lambda-ratio <value>',
      'the penalty as a fraction of lambdaMax (default: 0.1)',
      parseNumber,
    )
    .option('--solver <name>', 'interior-point or interior-point-direct')
    .option('--tolerance <gap>', 'the duality gap to reach (default: 1e-8)', parseNumber);
  addCommonFlags(command, 'the report (.json)');
  addReadFlags(command).action(logistic);
}
