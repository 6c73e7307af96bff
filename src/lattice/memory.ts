/** Refuses lattice work that would not fit in memory, from its sizes alone. */
import { InputError } from '../core/errors.js';
import type { Engine } from '../engine/engine.js';
import type { Layout } from '../kernels/lattice/geometry.js';
import { chainLength, type SweepMethod } from '../kernels/lattice/kernel.js';
import { formatShape } from '../math/grid.js';

export interface LatticeSize {
  readonly layout: Layout;
  readonly chains: number;
  /** The number of distinct site fields. */
  readonly siteFields: number;
}

export interface SweepSize {
  readonly method: SweepMethod;
  readonly sweeps: number;
}

/** Arrays are indexed with 32-bit signed integers. */
const MAX_ARRAY_LENGTH = 2 ** 31 - 1;

/** A device's memory counts too: integrated and software adapters share the host's. */
export function requireLatticeMemory(engine: Engine, size: LatticeSize, run?: SweepSize): void {
  const { layout, chains, siteFields } = size;
  const { sites, q, shape } = layout;
  const cells = chains * chainLength(layout);
  const trace = (run?.sweeps ?? 0) * chains * (q + 1);
  const fieldLength = siteFields > 0 ? sites * q : 0;
  const copies = engine.verify ? 2 : 1;

  // The saved state, a read-back and each kernel's own copy; then the labels as bytes.
  const labels = 4 * cells * (2 + copies) + 4 * layout.cells + chains * sites;
  const fields = 4 * fieldLength * (2 + siteFields + (siteFields > 1 ? chains : 1));
  const forests = engine.backend === 'cpu' ? 1 : chains + copies - 1;
  const clusters = run?.method === 'swendsen-wang' ? 5 * sites * forests : 0;

  const what =
    `${chains === 1 ? 'One chain' : `A batch of ${chains} chains`} of ${formatShape(shape)} sites` +
    (run ? ` with ${run.sweeps} sweeps` : '');
  const remedy = 'Use a smaller lattice, fewer chains, or fewer sweeps in one call.';
  engine.requireMemory(what, labels + fields + clusters + 8 * trace, remedy);
  if (Math.max(cells, trace, fieldLength) > MAX_ARRAY_LENGTH) {
    throw new InputError('too-large', `${what} needs an array of over 2³¹ numbers. ${remedy}`);
  }
}
