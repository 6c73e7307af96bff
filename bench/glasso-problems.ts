/** Tables of measurements with the kinds of structure that the graphical lasso meets. */
import { readFileSync } from 'node:fs';
import { normals, uniforms } from '../test/support/random.js';
import { dataFile } from '../test/support/reference.js';
import { allPairs, linearRows } from '../test/support/structures.js';

/** The complete rows of a file's first columns. */
function realRows(name: string, count: number) {
  const lines = readFileSync(dataFile('graphical', name), 'utf8').trim().split('\n').slice(1);
  return lines
    .map((line) => line.split(',').slice(0, count).map(parseFloat))
    .filter((row) => row.every(Number.isFinite));
}

function treeRows(count: number, rows: number, weight: number, parentOf) {
  const arrows = Array.from({ length: count - 1 }, (_, k) => [parentOf(k + 1), k + 1, weight]);
  return linearRows(count, arrows, rows, 1);
}

export const chainRows = (count, rows, weight) => treeRows(count, rows, weight, (j) => j - 1);
const hubRows = (count, rows) => treeRows(count, rows, 0.5, (j) => 20 * Math.floor((j - 1) / 20));

export function sparseRows(count: number, rows: number) {
  const uniform = uniforms(1);
  const arrows = allPairs(count).flatMap(([i, j]) => (uniform() < 2 / count ? [[i, j, 0.5]] : []));
  return linearRows(count, arrows, rows, 1);
}

/** Every column loads on every factor, and on a general one, so the true graph is complete. */
export function factorRows(count: number, rows: number, factors: number, noise: number) {
  const normal = normals(1);
  const loadings = Array.from({ length: count }, () =>
    Array.from({ length: factors }, (_, k) => (k === 0 ? 0.7 + 0.1 * normal() : 0.4 * normal())),
  );
  return Array.from({ length: rows }, () => {
    const scores = Array.from({ length: factors }, normal);
    return loadings.map((loading) =>
      loading.reduce((total, weight, k) => total + weight * scores[k], noise * normal()),
    );
  });
}

/** Answers from 1 to 5. */
const itemRows = (count, rows) =>
  factorRows(count, rows, 3, 0.7).map((row) =>
    row.map((value) => Math.min(5, Math.max(1, Math.round(3 + value)))),
  );

export const GLASSO_PROBLEMS = {
  bfi: () => realRows('bfi', 25),
  wenchuan: () => realRows('wenchuan', 17),
  Sachs: () => realRows('sachs_continuous', 11).map((row) => row.map(Math.log)),
  'ten items': () => itemRows(10, 1000),
  'thirty items': () => itemRows(30, 500),
  chain: () => chainRows(100, 500, 0.5),
  'strong chain': () => chainRows(50, 1000, 0.95),
  random: () => sparseRows(50, 5000),
  'large random': () => sparseRows(300, 1000),
  hubs: () => hubRows(100, 1000),
  factors: () => factorRows(100, 2000, 5, 0.7),
  'strong factors': () => factorRows(50, 1000, 3, 0.25),
  'wide random': () => sparseRows(100, 60),
  'wide factors': () => factorRows(100, 60, 5, 0.7),
};
