/** Variational approximations of log Z (Wainwright and Jordan 2008), as Schmidt (2010, §5.3) uses them. */
import { COST, eachGradually, filterGradually, mapGradually } from '../../../../math/pauses.js';
import type { Pausing } from '../../../../math/pauses.js';
import { addScaled, dot, max, maxAbs, softmax, sum } from '../../../../math/vector.js';
import { xLogX } from '../../../../regression/losses/loss.js';
import { transposeTable, type Coupling, type Network } from '../../../distributions/potentials.js';
import type { Derivatives, Normaliser } from './likelihood.js';

const MAX_ROUNDS = 2000;
/** The value is off by as much as the messages are, and a line search needs nearly all its digits. */
const SETTLED = 1e-13;
/** The share of a new message that is taken. */
const DAMPING = 0.7;

function entropy(probabilities: Float64Array): number {
  return -sum(probabilities.map(xLogX));
}

function outer(a: Float64Array, b: Float64Array): Float64Array {
  return new Float64Array(a.length * b.length).map(
    (_, at) => a[Math.floor(at / b.length)] * b[at % b.length],
  );
}

/** Mean log-potential + Σ H(node) − ρ·Σ I(pair). */
function* freeEnergy(
  { fields, couplings }: Network,
  nodes: Float64Array[],
  tables: Float64Array[],
  rho: number,
): Pausing<Derivatives> {
  const entropies = nodes.map(entropy);
  let value = nodes.reduce((total, shares, i) => total + dot(shares, fields[i]) + entropies[i], 0);
  yield* eachGradually(couplings, COST.object, ({ i, j, table }, e) => {
    value += dot(tables[e], table) - rho * (entropies[i] + entropies[j] - entropy(tables[e]));
  });
  return { value, fields: nodes, tables };
}

/** Each coupling that is not zero, from both of its ends. A table has a row for each level of `from`. */
function* directions({ fields, couplings }: Network) {
  const arms = ({ i, j, table }: Coupling) => [
    { from: i, to: j, table },
    { from: j, to: i, table: transposeTable(table, fields[i].length) },
  ];
  const acting = yield* filterGradually(couplings, COST.lookup, ({ table }) => maxAbs(table) > 0);
  return (yield* mapGradually(acting, COST.object, arms)).flat();
}

/** The best lower bound over independent nodes, from a start that favours each level in turn. */
export function* meanField(network: Network): Pausing<Derivatives> {
  const { fields, couplings } = network;
  const arms = yield* directions(network);
  const incoming = fields.map((): typeof arms => []);
  arms.forEach((arm) => incoming[arm.to].push(arm));
  const results = [];
  for (let favoured = 0; fields.some(({ length }) => favoured < length); favoured++) {
    const nodes = fields.map((field) =>
      softmax(field.map((_, level) => (level === favoured ? 3 : 0))),
    );
    for (let round = 0, change = Infinity; round < MAX_ROUNDS && change > SETTLED; round++) {
      change = 0;
      for (const [node, field] of fields.entries()) {
        const logits = field.slice();
        for (const { from, table } of incoming[node]) {
          for (let at = 0; at < table.length; at++) {
            logits[at % field.length] += table[at] * nodes[from][Math.floor(at / field.length)];
          }
        }
        const next = softmax(logits);
        change = next.reduce(
          (most, share, level) => Math.max(most, Math.abs(share - nodes[node][level])),
          change,
        );
        nodes[node] = next;
      }
      yield;
    }
    const independent = ({ i, j }: Coupling) => outer(nodes[i], nodes[j]);
    const tables = yield* mapGradually(couplings, COST.object, independent);
    results.push(yield* freeEnergy(network, nodes, tables, 0));
  }
  return results.reduce((best, result) => (result.value > best.value ? result : best));
}

/**
 * Belief propagation in which every pair counts ρ times. With 1 that is Bethe's approximation. With
 * 2/nodes it is convex and bounds log Z from above, and then messages are kept from call to call.
 */
export function beliefPropagation(rho: number, isConvex: boolean): Normaliser {
  let kept = new Map<number, Float64Array>();
  return function* (network) {
    const { fields, couplings } = network;
    const beliefs = fields.map((field) => field.slice());
    const keyOf = (from: number, to: number) => from * fields.length + to;
    const messages = new Map<number, Float64Array>();
    const directed = yield* directions(network);
    const arms = yield* mapGradually(directed, COST.object, ({ from, to, table }) => {
      const top = max(table);
      const factors = table.map((potential) => Math.exp(Math.max(-300, (potential - top) / rho)));
      const message = kept.get(keyOf(from, to))?.slice() ?? new Float64Array(fields[to].length);
      messages.set(keyOf(from, to), message);
      addScaled(beliefs[to], rho, message);
      return { from, to, message, factors };
    });
    const scratch = fields.map((field) => field.slice());
    /** The law of `from` without the message that `to` sends it. */
    const cavity = (from: number, back: Float64Array | undefined) => {
      scratch[from].forEach((_, a) => (scratch[from][a] = beliefs[from][a] - (back?.[a] ?? 0)));
      return softmax(scratch[from], scratch[from]);
    };

    for (let round = 0, change = Infinity; round < MAX_ROUNDS && change > SETTLED; round++) {
      change = 0;
      for (const [index, { from, to, message, factors }] of arms.entries()) {
        const sender = cavity(from, arms[index ^ 1].message);
        for (let b = 0, first = 0; b < message.length; b++) {
          let total = 0;
          for (let a = 0; a < sender.length; a++) {
            total += sender[a] * factors[a * message.length + b];
          }
          first = b === 0 ? total : first;
          const step = DAMPING * (Math.log(total / first) - message[b]);
          message[b] += step;
          beliefs[to][b] += rho * step;
          change = Math.max(change, Math.abs(step));
        }
      }
      yield;
    }
    kept = isConvex ? messages : kept;
    const tables = yield* mapGradually(couplings, COST.object, ({ i, j, table }) => {
      const apart = outer(
        cavity(i, messages.get(keyOf(j, i))),
        cavity(j, messages.get(keyOf(i, j))),
      );
      return softmax(apart.map((share, at) => Math.log(share) + table[at] / rho));
    });
    const marginals = beliefs.map((belief) => softmax(belief));
    return yield* freeEnergy(network, marginals, tables, rho);
  };
}
