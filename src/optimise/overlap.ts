/** Σ price·‖x on a group‖₂ for groups that overlap, by Dykstra's cycles (Schmidt 2010, algorithm 12). */
import type { Regularizer } from './composite.js';

export interface OverlappingGroup {
  readonly members: Uint32Array;
  readonly price: number;
}

function sizeOn(members: Uint32Array, x: Float64Array): number {
  let squares = 0;
  for (let a = 0; a < members.length; a++) {
    squares += x[members[a]] * x[members[a]];
  }
  return Math.sqrt(squares);
}

/**
 * Nested groups are exact in one cycle if each comes before those that hold it. The increments are
 * kept from call to call, in units of the step, where they are a good start. Cycles end once no increment moves by more than `tolerance`.
 */
export function overlappingGroups(
  groups: readonly OverlappingGroup[],
  { tolerance, maxCycles }: { tolerance: number; maxCycles: number },
): Regularizer {
  const duals = groups.map(({ members }) => new Float64Array(members.length));
  const isZero = new Uint8Array(groups.length);

  /** Takes group g's increment back, and shrinks the group anew. Returns how much the increment moved. */
  function shrink(x: Float64Array, step: number, g: number): number {
    const { members, price } = groups[g];
    const dual = duals[g];
    for (let a = 0; a < members.length; a++) {
      x[members[a]] += step * dual[a];
    }
    const taken = Math.min(1, (step * price) / sizeOn(members, x));
    const rate = taken / step;
    let moved = 0;
    for (let a = 0; a < members.length; a++) {
      const next = rate * x[members[a]];
      moved = Math.max(moved, Math.abs(next - dual[a]));
      dual[a] = next;
      x[members[a]] *= 1 - taken;
    }
    isZero[g] = Number(taken === 1);
    return moved;
  }

  return {
    value: (x) =>
      groups.reduce((total, { members, price }) => total + price * sizeOn(members, x), 0),
    prox(x, step) {
      groups.forEach(({ members }, g) => {
        for (let a = 0; a < members.length; a++) {
          x[members[a]] -= step * duals[g][a];
        }
      });
      for (let cycle = 0, moved = Infinity; cycle < maxCycles && moved > tolerance; cycle++) {
        moved = 0;
        for (let g = 0; g < groups.length; g++) {
          moved = Math.max(moved, shrink(x, step, g));
        }
      }
      groups.forEach(({ members }, g) => isZero[g] && members.forEach((j) => (x[j] = 0)));
    },
  };
}
