/** The path by BIC of a fit with a penalty on each block of weights. */
import { sumOf } from '../../../../math/vector.js';
import { followPath, gridWarnings } from '../../../selection/tuning.js';
import { Layout } from './layout.js';

/** Weights on some of the blocks. Its `loss` and λ are means over the rows. */
export interface BlockFit<Block extends { readonly size: number }> {
  readonly layout: Layout<Block>;
  readonly x: Float64Array;
  readonly loss: number;
  readonly objective: number;
  readonly residual: number;
  /** The blocks that could enter, each with the λ at which it would. */
  readonly entries: readonly { readonly block: Block; readonly entry: number }[];
}

/** The thesis's grid. */
const GRID = { ratio: 2 ** -0.25, length: 48 };
/** The residual, as a share of λ, that is enough on the way. */
const ROUGH = 2e-3;

/** A rough fit near `fixed`, or else at the λ of least BIC. The `tuning`, like `fixed`, is for a sum over the `rows`. */
export async function approach<Block extends { readonly size: number; readonly freedom: number }>(
  start: BlockFit<Block>,
  fitAt: (from: BlockFit<Block>, lambda: number, tolerance: number) => Promise<BlockFit<Block>>,
  { rows, fixed, onShare }: { rows: number; fixed?: number; onShare: (share: number) => void },
) {
  const priceOf = (blocks: Block[]) => Math.log(rows) * sumOf(blocks, ({ freedom }) => freedom);
  const isComplete = ({ entries }: BlockFit<Block>) => entries.length === 0;
  const bic = {
    ...GRID,
    score: ({ loss, layout, x }: BlockFit<Block>) => 2 * rows * loss + priceOf(layout.inUse(x)),
    price: priceOf(start.entries.map(({ block }) => block)) / start.entries.length,
    isComplete,
    isFinal: isComplete,
    onShare,
  };
  const lambdaMax = start.entries.reduce((most, { entry }) => Math.max(most, entry), 0);
  const step = (from: BlockFit<Block>, lambda: number) => fitAt(from, lambda, ROUGH * lambda);
  const goal = fixed === undefined ? bic : fixed / rows;
  const near = await followPath({ start, lambdaMax, step }, goal);
  const lambda = fixed ?? near.lambda * rows;
  return { ...near, tuning: { lambda, warnings: gridWarnings([{ ...near, lambda }]) } };
}
