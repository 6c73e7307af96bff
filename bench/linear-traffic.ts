/**
 * The bytes that a dispatch of a linear kernel moves in its hardware form. `least` takes each number
 * from memory once, as with a perfect cache. `most` is all that the workgroups ask for, as with none.
 */
import { TILE_OUTPUTS } from '../src/kernels/linear/gpu/forms.js';

const QUAD_BYTES = 16;
/** A GPU fetches no less. */
const SECTOR_BYTES = 32;

/** A counter of dispatches, which must see them in order. It gives nothing for other kernels. */
export function linearTraffic() {
  /** The bytes of partial sums that the last kernel left. The buffer may be far larger. */
  let partials = 0;

  return (name, sizes, { params, invocations }) => {
    const { quads, tileQuads, outputs, inputs, segments } = params;
    const entry = quads * QUAD_BYTES;
    const quadTiles = Math.ceil(quads / tileQuads);
    const teams = (sizes.sumOrder ?? 0) + (sizes.firstSums ?? 0);
    const once = (bytes) => ({ least: bytes + teams, most: bytes + teams * quadTiles });
    switch (name) {
      case 'denseTiles': {
        const input = 4 * inputs * entry;
        const outputTiles = Math.ceil((4 * outputs) / TILE_OUTPUTS);
        partials = 4 * outputs * segments * entry;
        return {
          least: sizes.entries + input + partials,
          most: sizes.entries * quadTiles + input * outputTiles + partials,
        };
      }
      case 'sparseProduct': {
        const matrix = sizes.entries + sizes.segmentStarts + teams;
        const gathered = (sizes.entries / 8) * SECTOR_BYTES * Math.ceil(entry / SECTOR_BYTES);
        partials = (sizes.segmentStarts / 4 - 1) * entry;
        return {
          least: matrix + sizes.input + partials,
          most: matrix * quadTiles + gathered + partials,
        };
      }
      case 'applyLoss':
        // It reads labels, weights and margins, and writes slopes and curvatures.
        partials = segments * entry;
        return once(5 * inputs * entry + partials);
      case 'foldSegments':
        // At most: some sums may be too short to fold.
        return once(2 * partials);
      case 'addSegments': {
        const sums = teams > 0 ? sizes.sumOrder / 4 : invocations / quads;
        return once(partials + sums * entry + sizes.firstSegments + sizes.scales);
      }
    }
  };
}
