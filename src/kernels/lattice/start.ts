/** The first state of a batch. It is made on the host, which must hold it anyway for recovery. */
import type { Job } from '../../engine/job.js';
import { COST, mapPausing, repeatGradually } from '../../math/pauses.js';
import { PURPOSE_START } from './constants.js';
import { Chain } from './cpu/chain.js';
import { drawUniformLabels } from './cpu/uniform-labels.js';
import { chainLength, type LatticeSpec } from './kernel.js';
import { clearAbsentInLine, packLine } from './packing.js';

/** Independent uniform labels, one label everywhere, or a label for each site. */
export type Start = 'random' | number | Uint8Array;

function fillLine(chain: Chain, start: Start, line: number): void {
  const { layout, presence, cells, cellsAt } = chain;
  const { words, planes, stride, columns } = layout;
  const firstCell = 2 * line * words;
  if (start instanceof Uint8Array) {
    packLine(layout, start, line * columns.size, cells, cellsAt + firstCell * stride);
    return;
  }
  for (let i = 0; i < 2 * words; i++) {
    const at = cellsAt + (firstCell + i) * stride;
    if (start === 'random') {
      const site = line * columns.size + (i < words ? 64 * i : 64 * (i - words) + 1);
      drawUniformLabels(chain, site, PURPOSE_START, presence[firstCell + i], cells, at);
      continue;
    }
    for (let plane = 0; plane < planes; plane++) {
      cells[at + plane] = -((start >> plane) & 1);
    }
  }
}

export async function startingCells(spec: LatticeSpec, starts: readonly Start[], job: Job) {
  const { layout, presence } = spec;
  const chain = new Chain(spec, {
    cells: new Int32Array(spec.chains * chainLength(layout)),
    totals: new Uint32Array(),
  });
  const lineCost = COST.lookup + 4 * layout.planes * layout.columns.size;
  const fill = (start: Start, index: number) => {
    chain.select(index, 0);
    return repeatGradually(layout.lines, lineCost, (line) => {
      fillLine(chain, start, line);
      clearAbsentInLine(layout, presence, line, chain.cells, chain.cellsAt);
    });
  };
  await job.drive(mapPausing(starts, fill));
  return chain.cells;
}
