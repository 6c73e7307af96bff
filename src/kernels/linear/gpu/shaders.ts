/** Which .wgsl files and constants make each kernel of linear models. */
import conjugateGradients from '../../../../shaders/linear/conjugate-gradients.wgsl';
import denseTiles from '../../../../shaders/linear/dense-tiles.wgsl';
import dense from '../../../../shaders/linear/dense.wgsl';
import fold from '../../../../shaders/linear/fold.wgsl';
import linear from '../../../../shaders/linear/linear.wgsl';
import logistic from '../../../../shaders/linear/logistic.wgsl';
import rows from '../../../../shaders/linear/rows.wgsl';
import segments from '../../../../shaders/linear/segments.wgsl';
import sparse from '../../../../shaders/linear/sparse.wgsl';
import alone from '../../../../shaders/linear/sum-alone.wgsl';
import teams from '../../../../shaders/linear/sum-teams.wgsl';
import subgroupTree from '../../../../shaders/linear/tree-subgroups.wgsl';
import workgroupTree from '../../../../shaders/linear/tree-workgroup.wgsl';
import type { Shader } from '../../../engine/shader.js';
import type { Entries } from '../kernel.js';
import { TILE_DEPTH, TILE_OUTPUTS, type Sharing, type Tile } from './forms.js';

const SHARING_SOURCES = {
  alone: [alone],
  workgroup: [teams, workgroupTree],
  subgroups: [teams, subgroupTree],
};

/** A kernel that is written once for every way of sharing its sums. */
function summing(name: string, source: string, sharing: Sharing, constants = {}): Shader {
  return {
    name,
    sources: [linear, ...SHARING_SOURCES[sharing], source],
    // The constant tells the pipelines apart.
    constants: { ...constants, IN_TEAMS: sharing !== 'alone' },
    usesSubgroups: sharing === 'subgroups',
  };
}

function entryConstants(entries: Entries) {
  return { ABSOLUTE: entries === 'absolute', SQUARED: entries === 'squared' };
}

export function denseProduct(isTransposed: boolean, entries: Entries, tile?: Tile): Shader {
  const constants = { TRANSPOSED: isTransposed, ...entryConstants(entries) };
  if (!tile) {
    return { name: 'denseProduct', sources: [linear, dense], constants };
  }
  const shape = {
    TILE_QUADS: tile.quads,
    TILE_OUTPUTS: TILE_OUTPUTS / 4,
    TILE_DEPTH: TILE_DEPTH / 4,
  };
  return {
    name: 'denseTiles',
    sources: [linear, denseTiles],
    constants: { ...constants, ...shape },
  };
}

export function sparseProduct(entries: Entries, sharing: Sharing): Shader {
  return summing('sparseProduct', sparse, sharing, entryConstants(entries));
}

export function foldSegments(sharing: Sharing): Shader {
  return summing('foldSegments', fold, sharing);
}

export function addSegments(isRagged: boolean, isScaled: boolean, sharing: Sharing): Shader {
  return summing('addSegments', segments, sharing, { RAGGED: isRagged, SCALED: isScaled });
}

export const APPLY_LOSS: Shader = { name: 'applyLoss', sources: [linear, rows, logistic] };

export const CONJUGATE_GRADIENT_STEP: readonly Shader[] = ['addDamping', 'advance', 'turn'].map(
  (name) => ({ name, sources: [linear, conjugateGradients] }),
);
