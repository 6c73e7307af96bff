/** Walks the passes of colouring.ts. Its twins are pass.wgsl, gibbs.wgsl and tally.wgsl. */
import { countOneBits, firstTrailingBit } from '../../../math/bits.js';
import type { Pass } from '../colouring.js';
import { lanesBefore } from '../geometry.js';
import { labelAt, sameLabel } from '../packing.js';
import type { Chain } from './chain.js';
import type { HeatBath } from './heat-bath.js';
import { Neighbours } from './neighbours.js';

/** Up to this many labels are counted one label at a time, and more one site at a time. */
const FEW_LABELS = 16;

export class PassWalker {
  readonly #chain: Chain;
  readonly #around: Neighbours;
  readonly #drawn: Int32Array;

  constructor(chain: Chain) {
    this.#chain = chain;
    this.#around = new Neighbours(chain);
    this.#drawn = new Int32Array(chain.layout.planes);
  }

  /** Updates the sites that `pass` has in one line, if given a heat bath, and tallies them. */
  walkLine(pass: Pass, layer: number, row: number, heatBath: HeatBath | undefined): void {
    const around = this.#around;
    const drawn = this.#drawn;
    const { layout, presence, cells, cellsAt } = this.#chain;
    const { planes, stride, neighbours } = layout;
    const { startColumn, endColumn } = pass;
    const half = (pass.parity + layer + row) & 1;
    around.moveToLine(layer, row);
    for (let word = startColumn >> 6; 64 * word < endColumn; word++) {
      around.gather(half, word, heatBath ? neighbours : neighbours >> 1);
      const inBox = lanesBefore(endColumn, half, word) & ~lanesBefore(startColumn, half, word);
      const lanes = presence[around.cell] & inBox;
      if (lanes === 0) {
        continue;
      }
      const at = cellsAt + around.cell * stride;
      if (heatBath) {
        heatBath.update(around, lanes, drawn);
        for (let plane = 0; plane < planes; plane++) {
          cells[at + plane] ^= (cells[at + plane] ^ drawn[plane]) & lanes;
        }
      }
      this.#countMatches(at, lanes, pass.counted);
      this.#countLabels(at, lanes);
    }
  }

  #countMatches(at: number, lanes: number, counted: number): void {
    const { labels, present } = this.#around;
    const { cells, layout } = this.#chain;
    let matches = 0;
    for (let left = counted; left !== 0; left &= left - 1) {
      const direction = firstTrailingBit(left);
      const equal = sameLabel(cells, at, labels, direction * layout.planes, layout.planes);
      matches += countOneBits(equal & lanes & present[direction]);
    }
    this.#chain.totals[0] += matches;
  }

  #countLabels(at: number, lanes: number): void {
    const { cells, layout, totals } = this.#chain;
    const { q, planes } = layout;
    if (q > FEW_LABELS) {
      for (let left = lanes; left !== 0; left &= left - 1) {
        totals[1 + labelAt(cells, at, planes, firstTrailingBit(left))]++;
      }
      return;
    }
    for (let label = 0; label < q; label++) {
      let holders = lanes;
      for (let plane = 0; plane < planes; plane++) {
        holders &= cells[at + plane] ^ (((label >> plane) & 1) - 1);
      }
      totals[1 + label] += countOneBits(holders);
    }
  }
}
