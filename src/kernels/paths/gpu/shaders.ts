/** Which .wgsl files and constants make each kernel of paths, and the layouts that they declare. */
import logistic from '../../../../shaders/linear/logistic.wgsl';
import advance from '../../../../shaders/paths/advance.wgsl';
import decide from '../../../../shaders/paths/decide.wgsl';
import diagonal from '../../../../shaders/paths/diagonal.wgsl';
import gather from '../../../../shaders/paths/gather.wgsl';
import measure from '../../../../shaders/paths/measure.wgsl';
import paths from '../../../../shaders/paths/paths.wgsl';
import poisson from '../../../../shaders/paths/poisson.wgsl';
import regroup from '../../../../shaders/paths/regroup.wgsl';
import rows from '../../../../shaders/paths/rows.wgsl';
import screen from '../../../../shaders/paths/screen.wgsl';
import squares from '../../../../shaders/paths/squares.wgsl';
import totals from '../../../../shaders/paths/totals.wgsl';
import type { Shader } from '../../../engine/shader.js';
import { LARGE_WEIGHT, type PathLoss } from '../kernel.js';
import { layoutOf } from './structs.js';

export const NONE = 2 ** 32 - 1;
/**
 * A lane's status. A fresh one has no gradient at its base. One that waits has a fit on the working
 * set, and is cleared to go on if no other column should enter.
 */
export const STATUS = { FRESH: 0, RUNNING: 1, CLEARED: 2, WAITING: 3, DONE: 4 };
/** The numbers that `state` has for each column and lane. */
export const FIELDS = 7;
/** A fit that needs more is left to the host, whose Newton steps mind no conditioning. */
const MOST_ITERATIONS = 600;

export const LANE = /* @__PURE__ */ layoutOf(paths, 'Lane');
export const ROW_SUMS = /* @__PURE__ */ layoutOf(paths, 'RowSums');
export const COLUMN_SUMS = /* @__PURE__ */ layoutOf(paths, 'ColumnSums');
export const RECORD = /* @__PURE__ */ layoutOf(decide, 'Record');

const LOSSES = { squares, 'log-odds': logistic, 'log-means': poisson };

function kernel(name: string, sources: string[], switches = {}): Shader {
  const constants = { NONE, ...STATUS, FIELDS, MOST_ITERATIONS, LARGE_WEIGHT, ...switches };
  return { name, sources: [paths, ...sources], constants };
}

/** The kernels, by the names of their entry points. */
export function pathShaders(loss: PathLoss) {
  const switches = { HAS_CLASSES: loss === 'log-odds', HAS_CEILING: loss === 'log-means' };
  const onRows = (CURVATURES: boolean) =>
    kernel('scoreRows', [rows, LOSSES[loss]], { ...switches, CURVATURES });
  return {
    scoreRows: onRows(false),
    curveRows: onRows(true),
    measureTrial: kernel('measureTrial', [measure]),
    decide: kernel('decide', [totals, decide]),
    advanceTrial: kernel('advanceTrial', [advance]),
    regroup: kernel('regroup', [regroup]),
    offerBase: kernel('offerBase', [diagonal]),
    takeDiagonal: kernel('takeDiagonal', [diagonal]),
    screenColumns: kernel('screenColumns', [screen]),
    gatherColumns: kernel('gatherColumns', [gather]),
  };
}
