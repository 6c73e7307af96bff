/** A regression model as a file, with what it takes to read new data as the old was read. */
import { checkOptionNames, invalidOption, isTextList, type Fields } from '../core/checks.js';
import { asStep } from '../math/pauses.js';
import { checkModel, type Coefficient, type RegressionModel } from '../regression/model.js';
import type { ByteSource } from './bytes/source.js';
import { checkDesign, type Design } from '../table/design.js';
import { encodeDocument, readDocument, type DocumentOptions } from './document.js';

export interface RegressionSource {
  /** The `design` of the data set that the model was fitted to. */
  readonly design?: Design;
  /** The columns that held the offsets. */
  readonly offsetColumns?: readonly string[];
}

export interface SavedRegression extends RegressionModel<Coefficient>, RegressionSource {
  /** The weight of the penalty, if the model had one. */
  readonly lambda?: number;
}

const MODEL_FILE = { format: 'isinglass-regression', version: 1, noun: 'regression model' };

function checkSaved(fields: Fields): SavedRegression {
  const { lambda, design, offsetColumns } = fields;
  const model = checkModel(fields);
  if (offsetColumns !== undefined && !isTextList(offsetColumns)) {
    throw invalidOption('offsetColumns', 'a list of names', offsetColumns);
  }
  if (design !== undefined) {
    checkDesign(design);
  }
  return { ...model, ...(typeof lambda === 'number' && { lambda }), design, offsetColumns };
}

/** The JSON text of the model in a fit. Its numbers read back exactly. */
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
