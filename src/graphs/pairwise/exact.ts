/**
 * log Z and the marginals by enumeration. States are built up one node at a time, and a pair's term
 * is handled when the later of its nodes is added, so most pairs cost far less than all the states.
 */
import { InputError } from '../../core/errors.js';
import { addScaled, max, softmax, sum } from '../../math/vector.js';
import type { Network } from '../potentials.js';
import type { Derivatives } from './likelihood.js';

export const MAX_STATES = 2 ** 22;

export function requireEnumerable(levels: readonly number[]): void {
  const states = levels.reduce((a, b) => a * b, 1);
  if (states > MAX_STATES) {
    const message = `The exact likelihood sums over up to ${MAX_STATES} states, and here there are ${states.toPrecision(3)}. Use pseudo.`;
    throw new InputError('too-large', message);
  }
}

/** Calls `visit` for each run of states that share a level of the node whose stride is `stride`. */
function eachRun(
  states: number,
  stride: number,
  levels: number,
  visit: (start: number, end: number, level: number) => void,
) {
  for (let start = 0, level = 0; start < states; start += stride, level = (level + 1) % levels) {
    visit(start, start + stride, level);
  }
}

function addConstant(values: Float64Array, start: number, end: number, term: number): void {
  for (let state = start; state < end; state++) {
    values[state] += term;
  }
}

/** A state's number has node 0 as its lowest digit. Each coupling has i < j. */
export function* enumerate({ fields, couplings }: Network): Generator<void, Derivatives> {
  const strides = [1];
  fields.forEach(({ length }, node) => strides.push(strides[node] * length));
  const endingAt = fields.map((_, node) =>
    [...couplings.keys()].filter((e) => couplings[e].j === node),
  );
  const all = new Float64Array(strides[fields.length]);

  for (const [node, field] of fields.entries()) {
    for (let b = field.length - 1, size = strides[node]; b >= 0; b--) {
      const part = all.subarray(b * size, (b + 1) * size);
      part.set(all.subarray(0, size));
      addConstant(part, 0, size, field[b]);
      for (const { i, table } of endingAt[node].map((e) => couplings[e])) {
        eachRun(size, strides[i], fields[i].length, (start, end, a) =>
          addConstant(part, start, end, table[a * field.length + b]),
        );
      }
      yield;
    }
  }
  const top = max(all);
  const largest = max(softmax(all, all));

  const marginals = fields.map(({ length }) => new Float64Array(length));
  const tables = couplings.map(({ table }) => new Float64Array(table.length));
  for (let node = fields.length - 1; node >= 0; node--) {
    for (let b = 0, size = strides[node], levels = fields[node].length; b < levels; b++) {
      const part = all.subarray(b * size, (b + 1) * size);
      marginals[node][b] = sum(part);
      for (const e of endingAt[node]) {
        const { i } = couplings[e];
        eachRun(size, strides[i], fields[i].length, (start, end, a) => {
          let mass = 0;
          for (let state = start; state < end; state++) {
            mass += part[state];
          }
          tables[e][a * levels + b] += mass;
        });
      }
      if (b > 0) {
        addScaled(all.subarray(0, size), 1, part);
      }
      yield;
    }
  }
  return { value: top - Math.log(largest), fields: marginals, tables };
}
