/** The likeliest state of a binary field whose edges all favour equal levels, as a minimum cut (Greig, Porteous and Seheult 1989). */
import type { Network } from '../../../distributions/potentials.js';

/** Capacities below this are rounding. */
const EMPTY = 1e-12;

const oddsRatio = (table: Float64Array) => table[0] + table[3] - table[1] - table[2];

export function isSubmodular({ fields, couplings }: Network): boolean {
  return (
    fields.every(({ length }) => length === 2) &&
    couplings.every(({ table }) => oddsRatio(table) >= -EMPTY)
  );
}

/** By shortest augmenting paths. The nodes that the source still reaches are at their second level. */
export function cutLabels({ fields, couplings }: Network): number[] {
  const [source, sink] = [fields.length, fields.length + 1];
  const room = Array.from({ length: sink + 1 }, () => new Map<number, number>());
  const add = (from: number, to: number, more: number) =>
    room[from].set(to, (room[from].get(to) ?? 0) + more);
  const gains = fields.map(([first, second]) => second - first);
  for (const { i, j, table } of couplings) {
    gains[i] += table[3] - table[1];
    gains[j] += table[1] - table[0];
    add(i, j, oddsRatio(table));
  }
  gains.forEach((gain, node) => (gain > 0 ? add(source, node, gain) : add(node, sink, -gain)));
  for (;;) {
    const before = new Map([[source, source]]);
    for (const from of before.keys()) {
      room[from].forEach((left, to) => left > EMPTY && !before.has(to) && before.set(to, from));
    }
    if (!before.has(sink)) {
      return fields.map((_, node) => Number(before.has(node)));
    }
    const steps = [];
    for (let to = sink; to !== source; to = before.get(to) ?? source) {
      steps.push([before.get(to) ?? source, to]);
    }
    const flow = Math.min(...steps.map(([from, to]) => room[from].get(to) ?? 0));
    for (const [from, to] of steps) {
      add(from, to, -flow);
      add(to, from, flow);
    }
  }
}
