/** Log-potentials on any number of nodes. */
import { COST, mapGradually } from '../../math/pauses.js';
import { softmax } from '../../math/vector.js';
import type { Sampler } from '../sampling/chains.js';
import type { Coupling } from './potentials.js';

export interface Factor {
  readonly nodes: readonly number[];
  /** The last node's level changes fastest. */
  readonly table: Float64Array;
}

export function asFactor({ i, j, table }: Coupling): Factor {
  return { nodes: [i, j], table };
}

/** A table of zeros in the shape of each of these. */
export function zeroTables(factors: readonly Pick<Factor, 'table'>[]) {
  return mapGradually(factors, COST.lookup, ({ table }) => new Float64Array(table.length));
}

/** How far in a table each of its nodes' next level is. */
export function stridesOf(levels: readonly number[]): number[] {
  return levels.map((_, m) => levels.slice(m + 1).reduce((a, b) => a * b, 1));
}

/** Single-site Gibbs sweeps from a uniform start. */
export function factorChain(
  fields: readonly Float64Array[],
  factors: readonly Factor[],
): Sampler['start'] {
  const arms = fields.map((): (Factor & { strides: number[]; stride: number })[] => []);
  for (const factor of factors) {
    const strides = stridesOf(factor.nodes.map((node) => fields[node].length));
    factor.nodes.forEach((node, m) => arms[node].push({ ...factor, strides, stride: strides[m] }));
  }
  const scratch = fields.map((field) => field.slice());
  return (random, state) => {
    fields.forEach(({ length }, node) => (state[node] = random.integer(length)));
    return () =>
      scratch.forEach((logits, node) => {
        logits.set(fields[node]);
        state[node] = 0;
        for (const { nodes, table, strides, stride } of arms[node]) {
          const first = nodes.reduce((cell, member, m) => cell + state[member] * strides[m], 0);
          logits.forEach((_, a) => (logits[a] += table[first + a * stride]));
        }
        state[node] = random.choose(softmax(logits, logits));
      });
  };
}
