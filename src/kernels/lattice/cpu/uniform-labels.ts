/** Uniform labels for 32 sites at once. Its twin is in shaders/lattice/rule-square.wgsl. */
import type { Chain } from './chain.js';

/**
 * Fills `lanes` of the planes at `result[at]` with uniform labels, by rejection.
 * Every other lane gets independent fair bits.
 */
export function drawUniformLabels(
  chain: Chain,
  site: number,
  purpose: number,
  lanes: number,
  result: Int32Array,
  at: number,
): void {
  const { q, planes } = chain.layout;
  let replaced = -1;
  for (let round = 0; replaced !== 0;) {
    // From the lowest plane up, `above` holds the lanes whose number so far exceeds q − 1's.
    let above = 0;
    for (let plane = 0; plane < planes; plane++) {
      if ((plane & 3) === 0) {
        chain.draw(site, purpose, round++);
      }
      const bits = chain.random[plane & 3];
      result[at + plane] ^= (result[at + plane] ^ bits) & replaced;
      above = ((q - 1) >> plane) & 1 ? above & bits : above | bits;
    }
    replaced &= lanes & above;
  }
}
