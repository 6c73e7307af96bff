/** Opens any file: undoes gzip, recognises the format by the content, and calls its reader. */
import { peek, reblock, type Peeked } from './bytes/blocks.js';
import {
  GZIP_SIGNATURE,
  NPY_SIGNATURE,
  PNG_SIGNATURE,
  refuseForeign,
  startsWith,
  TIFF_SIGNATURES,
} from './bytes/signatures.js';
import { readBlocks, type ByteSource } from './bytes/source.js';
import { readCsv } from './csv/read.js';
import { looksLikeLibsvm, readLibsvm } from './formats/libsvm.js';
import { looksLikeMatrixMarket, readMatrixMarket } from './formats/matrix-market.js';
import { readNpy } from './formats/npy.js';
import type { SparseFile } from './formats/sparse.js';
import type { GridLike } from './grid.js';
import type { FileFormat, ReadOptions } from './options.js';
import type { Raster } from './raster.js';
import type { Report } from './report.js';
import type { Selector, TableData } from './table.js';
import { openText } from './text/lines.js';

const BINARY_FORMATS = [
  ['npy', NPY_SIGNATURE],
  ['png', PNG_SIGNATURE],
  ...TIFF_SIGNATURES.map((signature) => ['tiff', signature] as const),
] as const;

/** A file in the form that is closest to its format. */
export type Contents =
  | { readonly kind: 'table'; readonly table: TableData }
  | { readonly kind: 'sparse'; readonly sparse: SparseFile }
  | { readonly kind: 'array'; readonly grid: GridLike }
  | { readonly kind: 'image'; readonly raster: Raster };

/** Has `read` read the file within any gzip wrapping, which is not empty, and then closes the source. */
export async function withFile<T>(
  source: ByteSource,
  report: Report,
  read: (file: Peeked) => Promise<T>,
): Promise<T> {
  const blocks = readBlocks(source, report);
  try {
    let file = await peek(blocks);
    if (startsWith(file.head, GZIP_SIGNATURE)) {
      // Compression and pictures are loaded on demand, since they would slow every start.
      const { gunzip } = await import('./bytes/gzip.js');
      file = await peek(reblock(gunzip(file.blocks, report), report.job));
    }
    if (file.head.length === 0) throw report.invalid('it is empty.');
    return await read(file);
  } finally {
    await blocks.return();
  }
}

/** @param select Chooses the columns of a delimited file. No other format calls it. */
export function readContents(
  source: ByteSource,
  select: Selector,
  options: ReadOptions,
  report: Report,
): Promise<Contents> {
  return withFile(source, report, async (file) => {
    const binary = binaryFormat(file.head, options, report);
    if (binary === undefined) return readText(file, select, options, report);
    report.unit = 'row';
    if (binary === 'npy') return { kind: 'array', grid: await readNpy(file, report) };
    const read =
      binary === 'png'
        ? (await import('./formats/png-read.js')).readPng
        : (await import('./formats/tiff.js')).readTiff;
    return { kind: 'image', raster: await read(file, report) };
  });
}

function binaryFormat(head: Uint8Array, { format }: ReadOptions, report: Report) {
  const found = BINARY_FORMATS.find(([, signature]) => startsWith(head, signature))?.[0];
  const asked = BINARY_FORMATS.find(([name]) => name === format)?.[0];
  if (asked && report.isText) {
    throw report.mismatch(`${asked} is a binary format. Pass the file's bytes, not text.`);
  }
  if (format !== undefined && asked !== found) {
    throw report.mismatch(`the format option is ${format}, but the content is ${found ?? 'not'}.`);
  }
  return found;
}

async function readText(
  file: Peeked,
  select: Selector,
  options: ReadOptions,
  report: Report,
): Promise<Contents> {
  if (options.format === undefined) refuseForeign(file.head, report);
  const text = await openText(file, options, report);
  const format = options.format ?? textFormat(text.sample, options, report);
  if (format === 'csv') {
    return { kind: 'table', table: await readCsv(text, select, options, report) };
  }
  if (format === 'libsvm') return { kind: 'sparse', sparse: await readLibsvm(text, report) };
  const matrix = await readMatrixMarket(text, report);
  report.unit = 'row';
  return 'matrix' in matrix ? { kind: 'sparse', sparse: matrix } : { kind: 'array', grid: matrix };
}

function textFormat(
  sample: readonly string[],
  { delimiter }: ReadOptions,
  { fileName = '' }: Report,
): FileFormat {
  if (looksLikeMatrixMarket(sample) || /\.mtx(\.gz)?$/i.test(fileName)) return 'matrix-market';
  const isNamedLibsvm = /\.(libsvm|svm|svmlight)(\.gz)?$/i.test(fileName);
  return isNamedLibsvm || (delimiter === undefined && looksLikeLibsvm(sample)) ? 'libsvm' : 'csv';
}
