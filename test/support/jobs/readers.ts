/** The readers of files, and the one asynchronous writer, in the form of regression.ts. */
import { gzipSync } from 'fflate';
import {
  encodeGreyPng,
  encodeLabelsPng,
  encodeNpy,
  readDataset,
  readEdges,
  readGrid,
  readImage,
  readTable,
} from '../../../src/io/index.js';
import { noisyImage, noisyLabels } from './lattices.js';
import { noiseMatrix } from './regression.js';

/** The bytes of a text file. Its lines repeat after `period`, so that it is quick to make. */
function textFile(header, count, lineAt, period = 1000) {
  const lines = Array.from({ length: Math.min(count, period) }, (_, row) => `${lineAt(row)}\n`);
  return new TextEncoder().encode(header + lines.join('').repeat(count / lines.length));
}

function csvFile(rows, columns) {
  const cells = (cellAt) => Array.from({ length: columns }, (_, j) => cellAt(j)).join();
  const lineAt = (row) => `${row % 2},${['a', 'b', 'c'][row % 3]},${cells((j) => (row * j) % 7)}`;
  return textFile(`y,kind,${cells((j) => `x${j}`)}\n`, rows, lineAt, 20);
}

export function readerJobs(size) {
  const read = (reader, make, options) => async () => {
    const bytes = await make();
    return ({ signal }) => reader(bytes, { ...options, signal });
  };
  const square = (side) => [size(side, 20), size(side, 20)];
  const [entries, side] = [size(3e6, 400), size(1500, 20)];
  const pairs = (row) => Array.from({ length: 20 }, (_, k) => `${1 + 50 * k + (row % 50)}:1`);
  const distinctLines = (header, count, lineAt) => () => textFile(header, count, lineAt, count);
  return {
    'read CSV, tall': read(readDataset, () => csvFile(size(2e6, 200), 10)),
    'read CSV, wide': read(readDataset, () => csvFile(size(200, 20), size(50_000, 30))),
    'read LIBSVM': read(
      readDataset,
      () => textFile('', size(1e6, 100), (row) => `${row % 2} ${pairs(row).join(' ')}`),
      { drop: ['3'] },
    ),
    'read Matrix Market': read(
      readDataset,
      distinctLines(
        `%%MatrixMarket matrix coordinate real general\n${entries / 10} 10 ${entries}\n`,
        entries,
        (k) => `${1 + (k % (entries / 10))} ${1 + Math.floor((10 * k) / entries)} ${k % 5}`,
      ),
      { target: '1' },
    ),
    'read .npy as a table': read(readTable, () => encodeNpy(noiseMatrix(size(1e6, 50), 20))),
    'read gzip': read(readGrid, () =>
      gzipSync(encodeNpy(noisyLabels(square(8192), 0)), { level: 1 }),
    ),
    'read PNG': read(readImage, () => encodeGreyPng(noisyImage(square(3000)))),
    'read a list of sites': read(
      readGrid,
      distinctLines(
        'row,col,value\n',
        side ** 2,
        (k) => `${Math.floor(k / side)},${k % side},${k % 3}`,
      ),
    ),
    'read edges': read(
      readEdges,
      distinctLines('from,to\n', size(5e5, 50), (k) => `n${k},n${(7 * k + 1) % 99_991}`),
    ),
    'write PNG': () => {
      const labels = noisyLabels(square(8192));
      return () => encodeLabelsPng(labels, 3);
    },
  };
}
