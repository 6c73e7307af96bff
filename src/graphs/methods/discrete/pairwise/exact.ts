/**
 * log Z and the marginals by enumeration. States are built up one node at a time, and a factor
 * is handled when the last of its nodes is added, so most factors cost far less than all the states.
 */
import { InputError } from '../../../../core/errors.js';
import { eachGradually, fillGradually, sumGradually } from '../../../../math/pauses.js';
import type { Pausing } from '../../../../math/pauses.js';
import { addScaled, max, maxAbs, sum } from '../../../../math/vector.js';
import { asFactor, type Factor } from '../../../distributions/factors.js';
import type { Network } from '../../../distributions/potentials.js';
import type { Derivatives } from './likelihood.js';

export const MAX_STATES = 2 ** 22;

export function requireEnumerable(levels: readonly number[]): void {
  const states = levels.reduce((a, b) => a * b, 1);
  if (states > MAX_STATES) {
    const message = `The exact likelihood sums over up to ${MAX_STATES} states, and here there are ${states.toPrecision(3)}. Use pseudo.`;
    throw new InputError('too-large', message);
  }
}

/** Calls `visit` for each run of states that agree on all of a factor's nodes but its last, with their row of its table. */
function eachRun(
  { nodes }: Factor,
  strides: number[],
  visit: (start: number, end: number, row: number) => void,
) {
  const split = (m: number, first: number, last: number, row: number, unit: number) => {
    const stride = strides[nodes[m]];
    const levels = strides[nodes[m] + 1] / stride;
    for (let start = first, level = 0; start < last; start += stride) {
      if (m === 0) {
        visit(start, start + stride, row + level * unit);
      } else {
        split(m - 1, start, start + stride, row + level * unit, unit * levels);
      }
      level = level + 1 < levels ? level + 1 : 0;
    }
  };
  split(nodes.length - 2, 0, strides[nodes[nodes.length - 1]], 0, 1);
}

function addConstant(values: Float64Array, start: number, end: number, term: number): void {
  for (let state = start; state < end; state++) {
    values[state] += term;
  }
}

function layOut(fields: readonly Float64Array[], factors: readonly Factor[]) {
  const strides = [1];
  fields.forEach(({ length }, node) => strides.push(strides[node] * length));
  const endingAt = fields.map((_, node) =>
    [...factors.keys()].filter((e) => factors[e].nodes.at(-1) === node),
  );
  return { strides, endingAt };
}

/** The log-potential of every state, whose number has node 0 as its lowest digit. Each factor's nodes rise. */
export function* energiesOf(fields: readonly Float64Array[], factors: readonly Factor[]) {
  const { strides, endingAt } = layOut(fields, factors);
  const all = new Float64Array(strides[fields.length]);
  for (const [node, field] of fields.entries()) {
    const acting = endingAt[node].map((e) => factors[e]).filter(({ table }) => maxAbs(table) > 0);
    for (let b = field.length - 1, size = strides[node]; b >= 0; b--) {
      const part = all.subarray(b * size, (b + 1) * size);
      part.set(all.subarray(0, size));
      addConstant(part, 0, size, field[b]);
      yield* eachGradually(acting, 4 * size, (factor) => {
        eachRun(factor, strides, (start, end, row) =>
          addConstant(part, start, end, factor.table[row * field.length + b]),
        );
      });
      yield;
    }
  }
  return all;
}

export function* enumerateFactors(
  fields: readonly Float64Array[],
  factors: readonly Factor[],
): Pausing<Derivatives> {
  const { strides, endingAt } = layOut(fields, factors);
  const all = yield* energiesOf(fields, factors);
  const top = max(all);
  const total = yield* sumGradually(
    all.length,
    (state) => (all[state] = Math.exp(all[state] - top)),
  );
  const largest = max(yield* fillGradually(all, (state) => all[state] / total));

  const marginals = fields.map(({ length }) => new Float64Array(length));
  const tables = factors.map(({ table }) => new Float64Array(table.length));
  for (let node = fields.length - 1; node >= 0; node--) {
    for (let b = 0, size = strides[node], levels = fields[node].length; b < levels; b++) {
      const part = all.subarray(b * size, (b + 1) * size);
      marginals[node][b] = sum(part);
      yield* eachGradually(endingAt[node], 4 * size, (e) => {
        eachRun(factors[e], strides, (start, end, row) => {
          let mass = 0;
          for (let state = start; state < end; state++) {
            mass += part[state];
          }
          tables[e][row * levels + b] += mass;
        });
      });
      if (b > 0) {
        addScaled(all.subarray(0, size), 1, part);
      }
      yield;
    }
  }
  return { value: top - Math.log(largest), fields: marginals, tables };
}

/** Each coupling has i < j. */
export function enumerate({ fields, couplings }: Network): Pausing<Derivatives> {
  return enumerateFactors(fields, couplings.map(asFactor));
}
