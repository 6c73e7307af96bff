/** For each graph method, rows of a chain of five nodes that suit it, and the options that it needs. */
import { normals } from './random.js';

const normal = normals(1);
const rows = Array.from({ length: 150 }, () => {
  let last = 0;
  return Array.from({ length: 5 }, () => (last = 0.7 * last + normal()));
});
const word = (value) => (value > 0 ? 'yes' : 'no');
const words = rows.map((row) => row.map(word));
const firstAs = (cell) => rows.map(([first, ...others]) => [cell(first), ...others]);
const incomplete = words.map((row, i) => (i % 20 === 0 ? row.with(2, null) : row));

export const GRAPH_CASES = {
  elasso: [incomplete],
  'pseudo-likelihood': [words],
  constrained: [words],
  'potts-ising': [rows.map((row) => row.map((value) => Math.sign(Math.round(value))))],
  pairwise: [words],
  'log-linear': [words],
  crf: [rows.map(([first, ...others]) => [first, ...others.map(word)]), { covariates: ['1'] }],
  'graphical-lasso': [rows.map((row, i) => (i % 20 === 0 ? row.with(1, NaN) : row))],
  mixed: [firstAs(word)],
  kernel: [rows],
  'dag-search': [firstAs(word)],
  'gaussian-dag': [rows],
  'intervention-dag': [firstAs((value) => Number(value > 0)), { covariates: ['1'] }],
  'fused-dags': [firstAs(word), { groupBy: '1' }],
};
