/** The public data sets and the peers' answers, which are not part of this repository. */
import { readdirSync, readFileSync } from 'node:fs';
import { readDataset } from '../../src/io/index.js';
import { inDataFolder } from './data-folder.js';

/** The path of the one file in a folder of data whose name is `name` and then extensions. */
export function dataFile(folder, name) {
  const files = readdirSync(inDataFolder('data', folder));
  return inDataFolder('data', folder, files.find((file) => file.startsWith(`${name}.`)) ?? name);
}

export function referenceRows(name) {
  const text = readFileSync(inDataFolder('reference', name), 'utf8');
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
