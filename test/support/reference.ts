/** The public data sets and the peers' answers, which are not part of this repository. */
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readDataset } from '../../src/io/index.js';

/** Tests and the benchmark both run from the package's folder. */
const FOLDER = resolve(process.env.ISINGLASS_DATA ?? '../shared');

/** The path of the one file in a folder of data whose name is `name` and then extensions. */
export function dataFile(folder, name) {
  const files = readdirSync(join(FOLDER, 'data', folder));
  return join(
    FOLDER,
    'data',
    folder,
    files.find((file) => file.startsWith(`${name}.`)),
  );
}

export function referenceRows(name) {
  const text = readFileSync(join(FOLDER, 'reference', name), 'utf8');
  const [header, ...rows] = text
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const cell = (value) => (Number.isNaN(Number(value)) ? value : Number(value));
  return rows.map((row) => Object.fromEntries(header.map((key, j) => [key, cell(row[j])])));
}

const datasets = new Map();

export function loadDataset(folder, name, options = {}) {
  const key = JSON.stringify([folder, name, options]);
  if (!datasets.has(key)) {
    datasets.set(key, readDataset(readFileSync(dataFile(folder, name)), options));
  }
  return datasets.get(key);
}
