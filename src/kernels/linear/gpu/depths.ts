/**
 * The depths of the device's sums, from how they are cut into segments and blocks. They allow any
 * order of additions within a dispatch, and so hold for lone invocations, tiles and teams alike.
 */
import type { Depths } from '../rounding.js';
import { MOST_UNFOLDED } from './fold.js';
import { lossSum, type SegmentedSum } from './plan.js';
import type { Workspace } from './workspace.js';

/**
 * Of a sum with a part in each of some blocks. A block's segments are added to the total so far by
 * one dispatch, so that total may pass through all of their additions.
 */
function depthOf(parts: readonly SegmentedSum[]): number {
  let longest = 1;
  let joined = 0;
  for (const { terms, length } of parts) {
    longest = Math.max(longest, Math.min(terms, length));
    joined += Math.min(Math.ceil(terms / length), MOST_UNFOLDED);
  }
  return longest - 1 + Math.max(0, joined - 1);
}

export function depthsOf({ blocks, columns }: Workspace): Depths {
  return {
    row: blocks.reduce((most, { forward }) => Math.max(most, depthOf([forward.longestSum])), 0),
    column: depthOf(blocks.map(({ transposed }) => transposed.longestSum)),
    loss: depthOf(blocks.map(({ rows }) => lossSum(rows))),
    // The solver cuts it into √n segments, which the host adds up.
    residual: Math.ceil(Math.sqrt(columns)),
  };
}
