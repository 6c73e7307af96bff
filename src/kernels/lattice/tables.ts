/**
 * Turns a chain's parameters into integers, in f64 on the host. Both backends only compare, add and
 * multiply these, which is why they agree bit for bit.
 */
import { POWER_COUNT } from '../constants.js';
import { costOf, POWERS, threshold } from '../weights.js';
import {
  BOND_AT,
  COPY_WEIGHTS_AT,
  COUPLING_AT,
  LABEL_COSTS_AT,
  RULE_AT,
  RULE_COPY,
  RULE_SQUARE,
  RULE_TWO_STATE,
  RULE_WEIGHTED,
  THRESHOLDS_AT,
} from './constants.js';
import type { Layout } from './geometry.js';

export interface ChainParameters {
  readonly beta: number;
  readonly labelField: Float64Array | undefined;
  /** From `siteCostsOf`. Chains with one field share one array. */
  readonly siteCosts: Float32Array | undefined;
}

/** The heat baths, each at the place of its number. A chain's rule never depends on its batch. */
export const RULES = [RULE_TWO_STATE, RULE_SQUARE, RULE_COPY, RULE_WEIGHTED] as const;
export type Rule = (typeof RULES)[number];

/** The cost of a forbidden label. With parameters up to 10⁶ any other is far less, and all fit f64. */
const FORBIDDEN_COST = 2 ** 25;

export function tableLength(q: number): number {
  return LABEL_COSTS_AT + 2 * q;
}

export function hasFields({ labelField, siteCosts }: ChainParameters): boolean {
  return labelField !== undefined || siteCosts !== undefined;
}

export function ruleFor({ q, neighbours }: Layout, chain: ChainParameters): Rule {
  if (q === 2 && !chain.siteCosts) {
    return RULE_TWO_STATE;
  }
  if (chain.beta < 0 || hasFields(chain)) {
    return RULE_WEIGHTED;
  }
  return neighbours === 4 ? RULE_SQUARE : RULE_COPY;
}

/** A field of q values for each site, as costs above the site's best label. */
export function siteCostsOf(field: ArrayLike<number>, q: number): Float32Array {
  const costs = new Float32Array(field.length);
  for (let first = 0; first < field.length; first += q) {
    let best = -Infinity;
    for (let i = first; i < first + q; i++) {
      best = Math.max(best, field[i]);
    }
    for (let i = first; i < first + q; i++) {
      costs[i] = Math.min(FORBIDDEN_COST, (best - field[i]) * Math.LOG2E);
    }
  }
  return costs;
}

/** w(n) = (exp(βn) − 1)/n, the weight of copying one of n equal neighbours, times exp(−β·most). */
function copyWeight(beta: number, n: number, most: number): number {
  return (Math.exp(beta * (n - most)) * -Math.expm1(-beta * n)) / n;
}

function twoStateThresholds(neighbours: number, { beta, labelField }: ChainParameters): number[] {
  const bias = labelField ? labelField[1] - labelField[0] : 0;
  return Array.from({ length: 2 * neighbours + 1 }, (_, level) =>
    threshold(1 / (1 + Math.exp(-(beta * (level - neighbours) + bias)))),
  );
}

/**
 * For each pattern of four neighbours, the probability of a uniform label; then, for the two
 * lopsided ones, that plus the probability 4·w(1) of a fairly picked neighbour. The rest of their
 * probability is the majority's weight beyond w(1).
 */
function squareThresholds(q: number, beta: number): number[] {
  const shares = (pattern: number[]) => {
    const most = pattern[0];
    const uniform = q * Math.exp(-beta * most);
    const total = pattern.reduce((sum, n) => sum + n * copyWeight(beta, n, most), uniform);
    return { uniform: uniform / total, coins: (4 * copyWeight(beta, 1, most)) / total };
  };
  const patterns = [[4], [3, 1], [2, 2], [2, 1, 1], [1, 1, 1, 1]].map(shares);
  return [
    ...patterns.map(({ uniform }) => threshold(uniform)),
    ...[patterns[1], patterns[3]].map(({ uniform, coins }) => threshold(uniform + coins)),
  ];
}

/**
 * One row for each size `most` of the largest group of equal neighbours: the weight of one uniform
 * label, then w(1) … w(most). A row is scaled so that its largest possible total just fits a word.
 */
function copyWeights(q: number, neighbours: number, beta: number): number[] {
  const weights = new Array<number>((neighbours + 1) ** 2).fill(0);
  for (let most = 0; most <= neighbours; most++) {
    const unit = Math.exp(-beta * most);
    const largest = q * unit + (most > 0 ? neighbours * copyWeight(beta, most, most) : 0);
    const scale = (2 ** 32 - 2) / largest;
    for (let n = 0; n <= most; n++) {
      const weight = n === 0 ? unit : copyWeight(beta, n, most);
      weights[most * (neighbours + 1) + n] = Math.floor(scale * weight);
    }
  }
  return weights;
}

function fillTable(table: Int32Array, layout: Layout, chain: ChainParameters): void {
  const { q, neighbours } = layout;
  const { beta, labelField } = chain;
  const rule = ruleFor(layout, chain);
  table[RULE_AT] = rule;
  table[BOND_AT] = threshold(-Math.expm1(-Math.max(0, beta)));
  table.set(costOf(beta), COUPLING_AT);
  labelField?.forEach((value, label) => table.set(costOf(value), LABEL_COSTS_AT + 2 * label));
  if (rule === RULE_TWO_STATE) {
    table.set(twoStateThresholds(neighbours, chain), THRESHOLDS_AT);
  }
  if (rule === RULE_SQUARE) {
    table.set(squareThresholds(q, beta), THRESHOLDS_AT);
  }
  if (rule === RULE_SQUARE || rule === RULE_COPY) {
    table.set(copyWeights(q, neighbours, beta), COPY_WEIGHTS_AT);
  }
}

/** The powers, then each chain's table. Most entries are u32. They are held as i32 bits, which JavaScript engines keep unboxed. */
export function buildTables(layout: Layout, chains: readonly ChainParameters[]): Int32Array {
  const length = tableLength(layout.q);
  const tables = new Int32Array(POWER_COUNT + chains.length * length);
  tables.set(POWERS);
  chains.forEach((chain, i) => fillTable(tables.subarray(POWER_COUNT + i * length), layout, chain));
  return tables;
}
