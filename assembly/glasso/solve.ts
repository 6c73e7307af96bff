/** Takes each component through its phases, in short steps between which the host may pause. */
import {
  CHANGE_RATIO,
  FINEST,
  PRICE_SHARE,
} from '../../src/graphs/methods/continuous/graphical-lasso/constants';
import {
  feasibleRow,
  orderByDegree,
  penalty,
  primalRow,
  startRow,
  storeRow,
  trace,
} from './component';
import { beginSearch, isSearchOver, visitNode } from './components';
import { gatherRow, logDeterminant, reduceRow } from './factor';
import { nodeCount, scratch, size } from './state';
import { largestChange, sweepNode, sweptNodes, beginSweep } from './sweep';

const enum Phase {
  Search,
  Start,
  Sweep,
  Primal,
  PrimalFactor,
  DualFactor,
  Store,
}

/** That of an entry in a pass over a row, in multiply-adds. */
const ENTRY_COST: f64 = 8;

// What is asked for.
let lambda: f64 = 0;
let scale: f64 = 0;
let tolerance: f64 = 0;
let maxSweeps: f64 = 0;
let isRough = false;

// Where the component's solve is.
let phase = Phase.Search;
let row = 0;
let sweeps: f64 = 0;
let leastPrice: f64 = 0;
/** The tolerance of the nodes' lassos. */
let inner: f64 = 0;
/** The change of W at which the gap is next worth working out. */
let enough: f64 = 0;
let componentLoss: f64 = 0;
let componentEdges = 0;

// The sums over the components that are solved.
let loss: f64 = 0;
let objective: f64 = 0;
let gap: f64 = 0;
let edges = 0;

function enter(next: Phase): void {
  phase = next;
  row = 0;
  if (next === Phase.Sweep) {
    sweeps++;
    beginSweep();
  }
}

function isLastSweep(): bool {
  return sweeps >= maxSweeps || enough < FINEST;
}

function sweepAgain(): void {
  inner = max(FINEST, min(inner, largestChange / CHANGE_RATIO));
  enter(Phase.Sweep);
}

/** Keeps the component's fit if it is within its share of the tolerance. */
function judge(componentGap: f64): void {
  const isClose = componentGap <= (f64(size) / nodeCount) * tolerance && componentLoss < Infinity;
  if (isClose || isLastSweep()) {
    loss += componentLoss;
    objective += componentLoss + penalty;
    gap += componentGap;
    edges += componentEdges;
    enter(Phase.Store);
  } else {
    enough /= 10;
    sweepAgain();
  }
}

/** Does the phase's work on its next row, and returns how much that was. */
function advance(): f64 {
  let work = ENTRY_COST * size;
  switch (phase) {
    case Phase.Start:
      leastPrice = min(leastPrice, startRow(row, lambda, scale));
      break;
    case Phase.Sweep:
      work += sweepNode(inner);
      row = sweptNodes;
      return work;
    case Phase.Primal:
      primalRow(row);
      break;
    case Phase.PrimalFactor:
      gatherRow(scratch, size, row);
      work += reduceRow(size, row);
      break;
    case Phase.DualFactor:
      feasibleRow(row);
      work += reduceRow(size, row);
      break;
    default:
      storeRow(row);
  }
  row++;
  return work;
}

/** Goes on from a phase that has done its last row. */
function conclude(): void {
  switch (phase) {
    case Phase.Start:
      inner = PRICE_SHARE * leastPrice;
      // A node alone has no regression to improve.
      enter(size === 1 ? Phase.Primal : Phase.Sweep);
      break;
    case Phase.Sweep:
      if ((largestChange <= enough && inner <= enough) || isLastSweep()) {
        enter(Phase.Primal);
      } else {
        sweepAgain();
      }
      break;
    case Phase.Primal:
      componentEdges = orderByDegree();
      enter(Phase.PrimalFactor);
      break;
    case Phase.PrimalFactor:
      componentLoss = trace - logDeterminant(size);
      if (isRough) {
        judge(0);
      } else {
        enter(Phase.DualFactor);
      }
      break;
    case Phase.DualFactor:
      judge(max(0, componentLoss + penalty - (size + logDeterminant(size))));
      break;
    default:
      enter(Phase.Search);
  }
}

/** The whole problem's squares hold the fit at `fromLambda`, which is no smaller. A rough fit has no gap. */
export function beginSolve(
  fromLambda: f64,
  toLambda: f64,
  goalTolerance: f64,
  maxIterations: f64,
  isGoalRough: bool,
): void {
  lambda = toLambda;
  scale = min(1, toLambda / fromLambda);
  tolerance = goalTolerance;
  maxSweeps = maxIterations;
  isRough = isGoalRough;
  loss = objective = gap = 0;
  edges = 0;
  beginSearch();
  enter(Phase.Search);
}

/** Works for about `budget` multiply-adds, and returns whether the problem is solved. */
export function continueSolve(budget: f64): bool {
  while (budget > 0) {
    if (phase !== Phase.Search) {
      budget -= advance();
      if (row === size) {
        conclude();
      }
    } else if (isSearchOver()) {
      return true;
    } else {
      budget -= nodeCount;
      if (visitNode(lambda)) {
        sweeps = 0;
        leastPrice = 1;
        enough = tolerance;
        enter(Phase.Start);
      }
    }
  }
  return false;
}

export function totalLoss(): f64 {
  return loss;
}

export function totalObjective(): f64 {
  return objective;
}

export function totalGap(): f64 {
  return gap;
}

export function edgeCount(): i32 {
  return edges;
}
