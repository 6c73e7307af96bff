/** Reads a file as a design matrix and a target, for regression and prediction. */
import { checkChoice } from '../../core/checks.js';
import { checkDesign } from '../../table/design.js';
import type { ByteSource } from '../bytes/source.js';
import { readContents } from '../contents.js';
import { checkReadOptions, checkText, checkTextList } from '../options.js';
import { TABLE_CHECKS, toTable } from '../read-table.js';
import { Report } from '../report.js';
import { sparseToDataset } from './from-sparse.js';
import { tableToDataset } from './from-table.js';
import { ColumnPlan } from './plan.js';
import type { Dataset, DatasetOptions, Features } from './types.js';

/**
 * Reads CSV, LIBSVM, Matrix Market or .npy, plain or gzipped. Numeric and TRUE/FALSE columns are
 * features as they are; a text column becomes indicators named `column=level`. With
 * `target: null` there is no `y`.
 *
 * @throws InputError if the file is malformed, ambiguous or too large, lacks a named column, or
 * has a missing value under the default policy.
 */
export function readDataset(
  source: ByteSource,
  options?: DatasetOptions & { readonly target?: string },
): Promise<Dataset>;
export function readDataset(source: ByteSource, options: DatasetOptions): Promise<Features>;
export async function readDataset(
  source: ByteSource,
  options: DatasetOptions = {},
): Promise<Dataset | Features> {
  checkReadOptions('readDataset', options, {
    target: (name, value) => value === null || checkText(name, value),
    extra: checkTextList,
    missing: (name, value) => checkChoice(name, value, ['error', 'drop', 'mean']),
    design: (_, value) => checkDesign(value),
    ...TABLE_CHECKS,
  });
  const report = new Report(options.fileName, options.signal);
  const plan = new ColumnPlan(options, report);
  const contents = await readContents(source, plan.select, options, report);
  const { job } = report;
  if (contents.kind === 'sparse' && options.design?.kind !== 'table') {
    return job.drive(sparseToDataset(contents.sparse, options.design, options, report));
  }
  const table = await job.drive(toTable(contents, plan.select, report));
  return job.drive(tableToDataset(table, plan, options, report));
}
