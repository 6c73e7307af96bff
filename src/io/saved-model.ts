/** A regression model as a file, with what it takes to read new data as the old was read. */
import { checkOptionNames, invalidOption, type Fields } from '../core/checks.js';
import { checkModel, type Coefficient, type RegressionModel } from '../regression/model.js';
import type { ByteSource } from './bytes/source.js';
import { checkDesign, type Design } from './dataset/design.js';
import { encodeDocument, readDocument, type DocumentOptions } from './document.js';
import { isTextList } from './options.js';

export interface ModelSource {
  /** The `design` of the data set that the model was fitted to. */
  readonly design?: Design;
  /** The columns that held the offsets. */
  readonly offsetColumns?: readonly string[];
}

export interface SavedModel extends RegressionModel<Coefficient>, ModelSource {
  /** The weight of the penalty, if the model had one. */
  readonly lambda?: number;
}

export const MODEL_FILE = { format: 'isinglass-regression', version: 1, noun: 'regression model' };

function checkSaved(fields: Fields): SavedModel {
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
export function encodeModel(model: RegressionModel<Coefficient>, source: ModelSource = {}): string {
  checkOptionNames('encodeModel', source, ['design', 'offsetColumns']);
  return encodeDocument(MODEL_FILE, checkSaved({ ...model, ...source }));
}

/** Reads what `encodeModel` or `--out model.json` wrote, in this release or an earlier one. */
export function readModel(source: ByteSource, options: DocumentOptions = {}): Promise<SavedModel> {
  return readDocument(source, MODEL_FILE, options, checkSaved);
}
