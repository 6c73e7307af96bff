/** Where the arrays are, and which component is in hand. */
import { PADDING } from '../../src/graphs/methods/continuous/graphical-lasso/constants';

// The whole problem, and the fit that a solve starts from and overwrites.
export let nodeCount = 0;
export let matrix: usize = 0;
export let units: usize = 0;
export let penalizeDiagonal = false;
export let wholePrecision: usize = 0;
export let wholeShift: usize = 0;

// The component: its nodes as words, and its squares.
export let size = 0;
export let members: usize = 0;
export let covariances: usize = 0;
export let prices: usize = 0;
/** W. */
export let dual: usize = 0;
/** Each node's regression on the others under W. */
export let regressions: usize = 0;
/** The system of a node's lasso during a sweep, and the precision matrix after it. */
export let scratch: usize = 0;
export let factor: usize = 0;

// Vectors, each described where it is used.
export let product: usize = 0;
export let weights: usize = 0;
export let pulls: usize = 0;
export let thresholds: usize = 0;
export let curvatures: usize = 0;
export let step: usize = 0;
export let inversePivots: usize = 0;
export let scales: usize = 0;

// Lists of words.
export let queue: usize = 0;
export let unseen: usize = 0;
export let active: usize = 0;
export let order: usize = 0;
export let degrees: usize = 0;
export let terms: usize = 0;

export function useProblem(
  count: i32,
  matrixAt: usize,
  unitsAt: usize,
  isDiagonalPenalized: bool,
  precisionAt: usize,
  shiftAt: usize,
): void {
  nodeCount = count;
  matrix = matrixAt;
  units = unitsAt;
  penalizeDiagonal = isDiagonalPenalized;
  wholePrecision = precisionAt;
  wholeShift = shiftAt;
}

/** Shares out the `SQUARES` and `VECTORS` of constants.ts, whose sides are the problem's and `PADDING` more. */
export function useRoom(squares: usize, vectors: usize): void {
  const vector = 8 * (nodeCount + PADDING);
  const square = vector * (nodeCount + PADDING);
  covariances = squares;
  prices = squares + square;
  dual = squares + 2 * square;
  regressions = squares + 3 * square;
  scratch = squares + 4 * square;
  factor = squares + 5 * square;
  product = vectors;
  weights = vectors + vector;
  pulls = vectors + 2 * vector;
  thresholds = vectors + 3 * vector;
  curvatures = vectors + 4 * vector;
  step = vectors + 5 * vector;
  inversePivots = vectors + 6 * vector;
  scales = vectors + 7 * vector;
  queue = vectors + 8 * vector;
  unseen = vectors + 9 * vector;
  active = vectors + 10 * vector;
  order = vectors + 11 * vector;
  degrees = vectors + 12 * vector;
  terms = vectors + 13 * vector;
}

export function useComponent(nodes: usize, count: i32): void {
  members = nodes;
  size = count;
}

/** Of one of the component's squares. */
export function rowOf(square: usize, row: i32): usize {
  return square + 8 * size * row;
}
