/** Builds a sparse design matrix from a LIBSVM or Matrix Market file, reusing its storage. */
import { plural, show } from '../../core/checks.js';
import type { SparseMatrix } from '../../math/matrix.js';
import {
  copyInto,
  COST,
  eachGradually,
  indexOfGradually,
  mapGradually,
  mapPausing,
  repeatGradually,
  sumGradually,
  vectorOf,
  type Pausing,
} from '../../math/pauses.js';
import { parseDigits } from '../../table/decimals.js';
import { featureIndicesOf, type SparseDesign } from '../../table/design.js';
import { LABEL_NAME, type SparseFile } from '../formats/sparse.js';
import type { Report } from '../report.js';
import type { Dataset, DatasetOptions, Features } from './types.js';

const LEFT_OUT = -1;

export function* sparseToDataset(
  file: SparseFile,
  given: SparseDesign | undefined,
  options: DatasetOptions,
  report: Report,
): Pausing<Dataset | Features> {
  const { matrix, labels, lines } = file;
  const { drop = [], extra: extraNames = [], categorical = [] } = options;
  if (categorical.length > 0 && !given) {
    throw report.mismatch('the categorical option does not apply to a sparse file.');
  }
  const indexOf = (name: string) => findIndex(name, file, given, report);
  const column = (name: string) => denseColumn(matrix, indexOf(name) - file.firstIndex);

  const targetName = chooseTarget(file, options, report);
  const apart = [...drop, ...extraNames];
  let target: Pick<Dataset, 'y' | 'targetName'> | undefined;
  if (labels && targetName === LABEL_NAME) {
    const row = yield* indexOfGradually(labels, NaN);
    if (row >= 0) {
      throw report.invalid('expected a label before the features.', {
        line: lines[row],
        column: 1,
      });
    }
    target = { y: labels, targetName };
  } else if (targetName !== null) {
    target = { y: yield* column(targetName), targetName };
    apart.push(targetName);
  }
  const extraValues = yield* mapPausing(extraNames, column);
  const extra = Object.fromEntries(extraNames.map((name, k) => [name, extraValues[k]]));
  if (given) yield* checkFit(file, given, report);
  else if (file.firstIndex === 0) report.warn('Index 0 occurs, so features are numbered from 0.');
  const design: SparseDesign = given ?? {
    kind: 'sparse',
    target: targetName,
    firstIndex: file.firstIndex,
    width: matrix.shape[1],
    omitted: [...new Set(apart.map(indexOf))].sort((a, b) => a - b),
  };

  const isPlain = design.firstIndex === 1 && design.omitted.length === 0;
  const isWhole = isPlain && matrix.shape[1] <= design.width;
  const shape = [matrix.shape[0], design.width] as const;
  const x = isWhole ? { ...matrix, shape } : yield* keepFeatures(file, design);
  if (x.shape[1] === 0) throw report.invalid('no column is left to use as a feature.');
  const featureNames = isPlain
    ? undefined
    : yield* mapGradually(yield* featureIndicesOf(design), COST.lookup, String);
  const { warnings } = report;
  return { x, featureNames, ...target, extra, lines, keptRows: undefined, design, warnings };
}

/** A LIBSVM file shows neither end of its range of indices for certain, so a design widens it. */
function findIndex(
  name: string,
  { matrix, firstIndex, labels }: SparseFile,
  design: SparseDesign | undefined,
  report: Report,
): number {
  const first = design?.firstIndex ?? firstIndex;
  const designEnd = design && labels ? first + design.width : 0;
  const last = Math.max(firstIndex + matrix.shape[1], designEnd) - 1;
  const index = parseDigits(name, 0, name.length);
  if (index >= first && index <= last) return index;
  throw report.mismatch(
    `there is no column ${show(name)}. The columns go by number, from ${first} to ${last}.`,
  );
}

function chooseTarget(file: SparseFile, options: DatasetOptions, report: Report): string | null {
  const { target = options.design?.target ?? undefined } = options;
  if (target !== undefined) return target;
  if (file.labels) return LABEL_NAME;
  throw report.mismatch(
    `set the target option to the column to predict, from 1 to ${file.matrix.shape[1]}.`,
  );
}

/** LIBSVM files end at their last non-zero, so their widths differ; other matrices must agree. */
function* checkFit(file: SparseFile, design: SparseDesign, report: Report): Pausing {
  const { matrix, labels, firstIndex } = file;
  if (firstIndex < design.firstIndex) {
    throw report.invalid('index 0 occurs, but the model was fitted to indices that start at 1.');
  }
  if (!labels) {
    // Columns that are not features may be absent, as long as that moves no feature.
    const needed = ((yield* featureIndicesOf(design)).at(-1) ?? 0) + 1 - design.firstIndex;
    const fits = matrix.shape[1] >= needed && matrix.shape[1] <= design.width;
    if (fits && design.firstIndex === 1) return;
    throw report.invalid(
      `the model was fitted to ${plural(design.width, 'column')} numbered from ` +
        `${design.firstIndex}; got ${matrix.shape[1]} numbered from 1.`,
    );
  }
  const last = design.firstIndex + design.width - 1;
  const beyond = yield* sumGradually(matrix.indices.length, (k) =>
    Number(firstIndex + matrix.indices[k] > last),
  );
  if (beyond > 0) {
    report.warn(`Ignored ${plural(beyond, 'value')} past index ${last}, the model's last feature.`);
  }
}

function denseColumn({ shape, data, indices, indptr }: SparseMatrix, column: number) {
  const valueAt = (i: number) => {
    const k = indices.subarray(indptr[i], indptr[i + 1]).indexOf(column);
    return k < 0 ? 0 : data[indptr[i] + k];
  };
  return vectorOf(shape[0], valueAt, COST.lookup + data.length / shape[0]);
}

/** Renumbers the design's features from 0 and removes all other entries, in place. */
function* keepFeatures(
  { matrix, firstIndex }: SparseFile,
  design: SparseDesign,
): Pausing<SparseMatrix> {
  const { shape, data, indices, indptr } = matrix;
  const features = yield* featureIndicesOf(design);
  const featureOfIndex = new Int32Array(design.firstIndex + design.width).fill(LEFT_OUT);
  yield* eachGradually(features, COST.call, (index, feature) => (featureOfIndex[index] = feature));

  let [kept, k] = [0, 0];
  yield* repeatGradually(shape[0], (1 + data.length / shape[0]) * COST.call, (i) => {
    for (; k < indptr[i + 1]; k++) {
      const feature = featureOfIndex.at(firstIndex + indices[k]) ?? LEFT_OUT;
      if (feature === LEFT_OUT) continue;
      indices[kept] = feature;
      data[kept++] = data[k];
    }
    indptr[i + 1] = kept;
  });
  const narrowed = { ...matrix, shape: [shape[0], features.length] as const };
  if (kept === data.length) return narrowed;
  return {
    ...narrowed,
    data: yield* copyInto(new Float64Array(kept), [data.subarray(0, kept)]),
    indices: yield* copyInto(new Uint32Array(kept), [indices.subarray(0, kept)]),
  };
}
