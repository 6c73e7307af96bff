/** A regression model as a file, with what it takes to read new data as the old was read. */
import { checkOptionNames, type Fields } from '../core/checks.js';
import { asStep } from '../math/pauses.js';
import type { Coefficient, RegressionModel, RegressionSource } from '../regression/model.js';
import { checkModel, checkSource } from '../regression/model.js';
import type { ByteSource } from './bytes/source.js';
import { encodeDocument, readDocument, type DocumentOptions } from './document.js';

export interface SavedRegression extends RegressionModel<Coefficient> {
  /** The weight of the penalty, if the model had one. */
  readonly lambda?: number;
}

const MODEL_FILE = { format: 'isinglass-regression', version: 1, noun: 'regression model' };

function checkSaved(fields: Fields): SavedRegression {
  const { lambda } = fields;
  return {
    ...checkModel(fields),
    ...(typeof lambda === 'number' && { lambda }),
    ...checkSource(fields),
  };
}

/** The JSON text of the model in a fit. Its numbers read back exactly. A fit to a table needs no `source`. */
export function encodeRegression(
  model: RegressionModel<Coefficient>,
  source: RegressionSource = {},
): string {
  checkOptionNames('encodeRegression', source, ['design', 'offsetColumns']);
  return encodeDocument(MODEL_FILE, checkSaved({ ...model, ...source }));
}

/** Reads what `encodeRegression` or `--out model.json` wrote, in this release or an earlier one. */
export function readRegression(
  source: ByteSource,
  options: DocumentOptions = {},
): Promise<SavedRegression> {
  return readDocument(source, MODEL_FILE, options, asStep(checkSaved));
}
