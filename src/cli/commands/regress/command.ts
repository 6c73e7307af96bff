/** `isinglass logistic` and `isinglass regress`. */
import type { Command } from 'commander';
import { show, type Fields } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import { readOptions } from '../../../core/options.js';
import { encodeCoefficients } from '../../../io/coefficients.js';
import { readDataset } from '../../../io/dataset/read.js';
import { encodeRegression } from '../../../io/regression-file.js';
import type { EntryRule } from '../../../math/grid.js';
import { FAMILIES } from '../../../regression/families/catalogue.js';
import type { RegressionFamily } from '../../../regression/families/family.js';
import { LOGISTIC } from '../../../regression/families/logistic.js';
import { familyNamed } from '../../../regression/model.js';
import {
  CROSS_VALIDATION_OPTIONS,
  DATA_OPTIONS,
  FAMILY_OPTIONS,
} from '../../../regression/options.js';
import { columnsNamedBy, rowOptionsAmong } from '../../../regression/per-row.js';
import { COLUMN_OPTIONS } from '../../../table/features.js';
import { withContext } from '../../shared/context.js';
import { offsetsOf } from '../../shared/dataset.js';
import { openInput, prepareOutput } from '../../shared/files.js';
import { addCommonFlags, addReadFlags, readOptionsOf } from '../../shared/flags.js';
import { print } from '../../shared/output.js';
import { addRegressFlags, chooseCall, type RegressFlags } from './flags.js';
import { summarise } from './output.js';

/** The data set, and the options with the values of the columns that they name. Faults are placed by line. */
async function readData(file: string, flags: RegressFlags, given: Fields) {
  const family = familyNamed(readOptions(FAMILY_OPTIONS, given).family);
  const named = rowOptionsAmong({ ...DATA_OPTIONS, ...CROSS_VALIDATION_OPTIONS, ...family.options })
    .map(([name, option]) => ({ name, option, columns: columnsNamedBy(option, given[name]) }))
    .filter(({ columns }) => columns.length > 0);
  const { source, fileName } = await openInput(file);
  const data = await readDataset(source, {
    ...readOptionsOf(flags),
    ...readOptions(COLUMN_OPTIONS, given),
    fileName,
    missing: flags.missing,
    extra: named.flatMap(({ columns }) => columns),
  });
  const check = (column: string, values: Float64Array | string[], rule: EntryRule, reason = '') => {
    const row = values.findIndex((value) => typeof value !== 'number' || !rule.accepts(value));
    if (row >= 0) {
      const place = `${fileName}, line ${data.lines[row]}, column ${show(column)}`;
      throw new InputError(
        'invalid-file',
        `${place}: expected ${rule.expected}${reason}; got ${show(values[row])}.`,
      );
    }
  };
  if (family.response.rule) {
    check(data.targetName, data.y, family.response.rule, `, as the family is ${family.name}`);
  }
  const others = Object.entries(given).filter(([name]) => !(name in COLUMN_OPTIONS));
  const options: Fields = { ...Object.fromEntries(others), featureNames: data.featureNames };
  for (const { name, option, columns } of named) {
    columns.forEach((column) => check(column, data.extra[column], option.rule));
    options[name] = option.isMatrix ? offsetsOf(data, columns) : data.extra[columns[0]];
  }
  return { data, options, offsetColumns: named.find(({ name }) => name === 'offsets')?.columns };
}

async function regress(file: string, flags: RegressFlags, command: Command, fixed: Fields) {
  const { run, options: given, warnings } = chooseCall(command, flags);
  const output = await prepareOutput(flags.out, ['.json', '.csv'], [file]);
  const { data, options, offsetColumns } = await readData(file, flags, { ...given, ...fixed });
  const { x, y, design } = data;
  const terms = design.kind === 'table' ? design.terms : undefined;
  const result = await withContext(flags, (context) =>
    run({ x, y, terms, options: { ...options, ...context } }),
  );
  await output?.write(
    output.format === '.json'
      ? encodeRegression(result.refit ?? result, { design, offsetColumns })
      : encodeCoefficients(result),
  );
  const report = { ...result, warnings: [...warnings, ...data.warnings, ...result.warnings] };
  await print(
    flags,
    report,
    () => summarise(result, data),
    (view) => view.plotRegression(result),
  );
}

/** With one family there is no choice of it. */
function addCommand(command: Command, families: readonly RegressionFamily[]): void {
  const fixed = families.length === 1 ? { family: families[0].name } : {};
  command.argument('<file>', 'CSV, TSV, LIBSVM, Matrix Market or .npy; - for standard input');
  addRegressFlags(command, families);
  addCommonFlags(command, 'the model (.json), or its coefficients or path (.csv)');
  addReadFlags(command).action((file: string, flags: RegressFlags) =>
    regress(file, flags, command, fixed),
  );
}

export function addRegress(program: Command): void {
  const named = (name: string, description: string) =>
    program.command(name).description(description);
  addCommand(named('logistic', 'fit a sparse logistic regression'), [LOGISTIC]);
  addCommand(named('regress', 'fit a sparse regression of any family'), FAMILIES);
}
