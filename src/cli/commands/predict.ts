/** `isinglass predict`. */
import type { Command } from 'commander';
import { InputError } from '../../core/errors.js';
import type { Design, Features, SavedRegression } from '../../io/index.js';
import { encodeCsv, readDataset, readRegression } from '../../io/index.js';
import { isInUse, termsOf, type Coefficient } from '../../regression/model.js';
import { PREDICT_OPTIONS } from '../../regression/options.js';
import { predict, type Prediction } from '../../regression/predict.js';
import { isPosition } from '../../table/design.js';
import { missingFlag, offsetsOf, type DatasetFlags } from '../shared/dataset.js';
import { openInput, prepareOutput } from '../shared/files.js';
import { addCommonFlags, addReadFlags, readOptionsOf, type CommonFlags } from '../shared/flags.js';
import { addOptionFlags } from '../shared/option-flags.js';
import { count, formatNumber, print, toJson } from '../shared/output.js';

interface Flags extends CommonFlags, DatasetFlags {
  readonly offset?: string[];
}

const ROWS_SHOWN = 20;

/** The design for the columns that the model uses. */
function neededDesign(model: SavedRegression): Design {
  const { design, featureCount } = model;
  const terms = termsOf(model);
  // Where columns go by position, those that are not used still show that the others are in place.
  if (design && (design.kind === 'sparse' || design.terms.every(({ name }) => isPosition(name)))) {
    return design;
  }
  if (!terms) {
    return { kind: 'sparse', target: null, firstIndex: 1, width: featureCount, omitted: [] };
  }
  const used = terms.filter((term) => isInUse(model, term));
  return {
    kind: 'table',
    target: design?.target ?? null,
    terms: used.length > 0 ? used : terms.slice(0, 1),
  };
}

function tableOf(result: Prediction<Coefficient>, { lines }: Features) {
  const { predictions, probabilities, classes } = result;
  const scored =
    probabilities && classes ? (Array.isArray(probabilities[0]) ? classes : [classes[1]]) : [];
  return {
    header: ['line', 'prediction', ...scored.map((label) => `probability of ${String(label)}`)],
    rows: predictions.map((value, i) => [
      lines[i],
      classes ? String(value) : Number(value),
      ...[probabilities?.[i] ?? []].flat(),
    ]),
  };
}

async function predictFile(modelFile: string, file: string, flags: Flags): Promise<void> {
  const output = await prepareOutput(flags.out, ['.csv', '.json'], [modelFile, file]);
  const saved = await openInput(modelFile);
  const model = await readRegression(saved.source, { fileName: saved.fileName });
  if (flags.missing === 'mean' && !model.design) {
    throw new InputError(
      'invalid-option',
      `${modelFile} was saved without a design, so it has no means.`,
    );
  }
  const extra = flags.offset ?? model.offsetColumns;
  const { source, fileName } = await openInput(file);
  const data = await readDataset(source, {
    ...readOptionsOf(flags),
    fileName,
    missing: flags.missing,
    design: neededDesign(model),
    target: null,
    extra,
  });
  const result = predict(model, data.x, {
    featureNames: data.featureNames,
    offsets: offsetsOf(data, extra),
  });
  const report = { ...result, lines: data.lines, warnings: [...data.warnings, ...result.warnings] };
  const { header, rows } = tableOf(result, data);
  await output?.write(output.format === '.json' ? toJson(report) : encodeCsv(header, rows));
  const cells = (row: (string | number)[]) =>
    row.map((cell, j) => (typeof cell === 'number' && j > 0 ? formatNumber(cell) : String(cell)));
  await print(
    flags,
    report,
    () => [
      `Predictions for ${count(rows.length, 'row')}.`,
      [header, ...rows.slice(0, ROWS_SHOWN).map(cells)],
      ...(rows.length > ROWS_SHOWN
        ? [`  … and ${rows.length - ROWS_SHOWN} more: use --json or --out.`]
        : []),
    ],
    (view) => view.plotPrediction(result),
  );
}

export function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .description('apply a saved regression model to a file, matching columns by name')
    .argument('<model>', 'a file from --out model.json')
    .argument('<file>', 'the new rows; - for standard input');
  addOptionFlags(command, 'Columns:', PREDICT_OPTIONS).addOption(missingFlag());
  addCommonFlags(command, 'the predictions (.csv or .json)');
  addReadFlags(command).action(predictFile);
}
