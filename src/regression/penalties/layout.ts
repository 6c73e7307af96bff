/** What an entry of the catalogue of penalties is, and what it builds from. */
import type { Checked, Described, Options } from '../../core/options.js';
import { COST, eachGradually, type Pausing } from '../../math/pauses.js';
import type { ModelMatrix } from '../model-matrix.js';
import type { Penalty } from './penalty.js';

export interface Layout {
  readonly matrix: ModelMatrix;
  readonly outputs: number;
  /** For each feature. By default its factor is 1, and it is a group of its own. */
  readonly factors?: Float64Array;
  readonly groupOf?: Uint32Array;
  /** For each column. The penalty is on the weights times these, but group penalties ignore them. */
  readonly scales?: Float64Array;
}

export interface PenaltyKind<Some extends Options = Options> extends Described<string, Some> {
  build(layout: Layout, settings: Checked<Some>): Pausing<Penalty>;
  /** Another penalty to take λmax from, where this one has none of use. */
  buildForGrid?(layout: Layout, settings: Checked<Some>): Pausing<Penalty> | undefined;
}

/** A value for each weight, from its feature's factor and scale. An intercept's is 0. */
export function* perCoordinate(
  { matrix, outputs, factors, scales }: Layout,
  valueOf: (factor: number, scale: number) => number,
): Pausing<Float64Array> {
  const values = new Float64Array(matrix.x.shape[1] * outputs);
  if (!factors && !scales) {
    return values.fill(valueOf(1, 1), 0, matrix.features.length * outputs);
  }
  yield* eachGradually(matrix.features, COST.call * outputs, (feature, j) => {
    const value = valueOf(factors?.[feature] ?? 1, scales ? scales[j] : 1);
    for (let at = j * outputs; at < (j + 1) * outputs; at++) {
      values[at] = value;
    }
  });
  return values;
}
