/** The terms of an exponential random graph model, with statnet's names and definitions. */
import {
  caseWarnings,
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  invalidOption,
  listSome,
  show,
} from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { numberIn } from '../../table/cells.js';
import { placeOfColumn } from '../../table/columns.js';
import type { CheckedNetwork } from '../network.js';
import type { Argument, Call } from './formula.js';

/** The different values of an attribute in rising order, and each node's place among them. */
export interface Levels<Value> {
  readonly values: readonly Value[];
  readonly ranks: Int32Array;
}

/** A statistic, by what a new tie adds to it. Counts are those without that tie. */
export interface Statistic {
  readonly name: string;
  /** Its value with no ties. Default: 0. */
  readonly empty?: number;
  /** For each end. */
  readonly node?: (node: number) => number;
  readonly degree?: (degree: number) => number;
  /** For each tie, or each pair, whose shared partners rise from `shared`. */
  readonly edgewise?: (shared: number) => number;
  readonly dyadwise?: (shared: number) => number;
  /** If both ends have a level, or for the higher of their levels. Terms share `levels` by identity. */
  readonly match?: { readonly levels: Levels<unknown>; of(level: number): number };
  readonly maximum?: { readonly levels: Levels<unknown>; of(level: number): number };
}

type Given = Partial<Record<string, Argument>>;

interface Term {
  readonly arguments: readonly string[];
  statistics(given: Given, network: CheckedNetwork): Statistic[];
}

const MAX_DECAY = 20;
const MAX_STAR = 10;

function levelsOf<Value extends string | number>(all: readonly Value[]): Levels<Value> {
  const values = [...new Set(all)].sort((a, b) => (a < b ? -1 : 1));
  const places = new Map(values.map((value, place) => [value, place]));
  return { values, ranks: Int32Array.from(all, (value) => places.get(value) ?? 0) };
}

/** An attribute as numbers if it has nothing else, and otherwise as words. */
function attributeOf({ attr }: Given, { attributes, nodes, warnings }: CheckedNetwork) {
  const names = [...attributes.keys()];
  const wanted = String(attr ?? '');
  const place = placeOfColumn({ names }, wanted);
  if (place < 0) {
    const known = names.length > 0 ? `They have ${listSome(names, 12)}.` : 'Give a table of nodes.';
    throw new InputError('invalid-option', `The nodes have no attribute ${show(wanted)}. ${known}`);
  }
  const name = names[place];
  const all = attributes.get(name)?.() ?? [];
  if (all.includes(undefined)) {
    const message = `The node ${show(nodes[all.indexOf(undefined)])} has no value of ${show(name)}.`;
    throw new InputError('invalid-value', message);
  }
  const hasWords = all.some((value) => typeof value === 'string');
  warnings.push(...caseWarnings(name, all.map(String)));
  return { name, values: all.map((value) => (hasWords ? String(value) : Number(value))) };
}

function numericAttributeOf(given: Given, network: CheckedNetwork) {
  const { name, values } = attributeOf(given, network);
  const word = values.find((value) => !Number.isFinite(numberIn(value)));
  if (word !== undefined) {
    const message = `The attribute ${show(name)} must hold numbers; got ${show(word)}. For categories, use nodefactor or nodematch.`;
    throw new InputError('invalid-value', message);
  }
  return { name, values: values.map(Number) };
}

/** Warns where numerals as text give other statistics than numbers would. Their order counts if `namesLevels`. */
function factorOf(given: Given, network: CheckedNetwork, namesLevels: boolean) {
  const { name, values } = attributeOf(given, network);
  const levels = levelsOf(values);
  const numbers = levelsOf(values.map(numberIn)).values;
  const areAlike = namesLevels
    ? String(numbers) === String(levels.values)
    : numbers.length === levels.values.length;
  if (numbers.every(Number.isFinite) && !areAlike) {
    const warning = `The attribute ${show(name)} has numbers as text, so its levels are ${listSome(levels.values)}. To order and name them by value, give numbers.`;
    network.warnings.push(warning);
  }
  return { name, values, levels };
}

function wholeNumbers(name: string, given: Argument | undefined, least: number, most: number) {
  if (!Array.isArray(given) || given.length === 0) {
    throw invalidOption(name, 'one or more whole numbers', given);
  }
  return given.map((value) => checkInteger(name, value, least, most));
}

/** The weight of a count k is the sum of the first k powers of 1 − e^−decay. */
function geometric(prefix: string, parts: (power: (count: number) => number) => object): Term {
  return {
    arguments: ['decay', 'fixed'],
    statistics({ decay, fixed = true }) {
      if (fixed !== true) {
        throw invalidOption(`In ${prefix}, fixed`, 'TRUE, since decays are not estimated', fixed);
      }
      const single = Array.isArray(decay) && decay.length === 1 ? decay[0] : decay;
      const value = checkNumber(`The decay of ${prefix}`, single, 0, MAX_DECAY);
      const name = `${prefix}.fixed.${value}`;
      return [{ name, ...parts((count) => (-Math.expm1(-value)) ** count) }];
    },
  };
}

function choose(count: number, size: number): number {
  return size === 0 ? 1 : (choose(count, size - 1) * (count - size + 1)) / size;
}

function nodesOfDegree(name: string, degree: number, { nodes }: CheckedNetwork): Statistic {
  return {
    name,
    empty: degree === 0 ? nodes.length : 0,
    degree: (before) => Number(before + 1 === degree) - Number(before === degree),
  };
}

const triangle: Term = {
  arguments: [],
  statistics: () => [{ name: 'triangle', edgewise: () => 1 / 3 }],
};

const nodecov: Term = {
  arguments: ['attr'],
  statistics(given, network) {
    const { name, values } = numericAttributeOf(given, network);
    return [{ name: `nodecov.${name}`, node: (node) => values[node] }];
  },
};

const TERMS: Record<string, Term> = {
  edges: { arguments: [], statistics: () => [{ name: 'edges', node: () => 0.5 }] },
  kstar: {
    arguments: ['k'],
    statistics: ({ k }) =>
      wholeNumbers('The k of kstar', k, 2, MAX_STAR).map((size) => ({
        name: `kstar${size}`,
        degree: (degree) => choose(degree, size - 1),
      })),
  },
  degree: {
    arguments: ['d'],
    statistics: ({ d }, network) =>
      wholeNumbers('The d of degree', d, 0, network.nodes.length - 1).map((degree) =>
        nodesOfDegree(`degree${degree}`, degree, network),
      ),
  },
  isolates: { arguments: [], statistics: (_, network) => [nodesOfDegree('isolates', 0, network)] },
  triangle,
  triangles: triangle,
  gwdegree: geometric('gwdeg', (power) => ({ degree: power })),
  gwesp: geometric('gwesp', (power) => ({ edgewise: power })),
  gwdsp: geometric('gwdsp', (power) => ({ dyadwise: power })),
  gwnsp: geometric('gwnsp', (power) => ({
    dyadwise: power,
    edgewise: (shared: number) => -power(shared),
  })),
  nodecov,
  nodemain: nodecov,
  nodefactor: {
    arguments: ['attr'],
    statistics(given, network) {
      const { name, values, levels } = factorOf(given, network, true);
      if (levels.values.length < 2) {
        throw new InputError('invalid-value', `All nodes have the same value of ${show(name)}.`);
      }
      return levels.values.slice(1).map((level) => ({
        name: `nodefactor.${name}.${level}`,
        node: (node) => Number(values[node] === level),
      }));
    },
  },
  nodematch: {
    arguments: ['attr', 'diff'],
    statistics(given, network) {
      const isByLevel = checkBoolean('In nodematch, diff', given.diff ?? false);
      const { name, levels } = factorOf(given, network, isByLevel);
      return isByLevel
        ? levels.values.map((level, rank) => ({
            name: `nodematch.${name}.${level}`,
            match: { levels, of: (other) => Number(other === rank) },
          }))
        : [{ name: `nodematch.${name}`, match: { levels, of: () => 1 } }];
    },
  },
  // |a − b| = 2·max(a, b) − a − b, measured from the least value so that little cancels.
  absdiff: {
    arguments: ['attr'],
    statistics(given, network) {
      const { name, values } = numericAttributeOf(given, network);
      const levels = levelsOf(values);
      const [least] = levels.values;
      const maximum = { levels, of: (level: number) => 2 * (levels.values[level] - least) };
      return [{ name: `absdiff.${name}`, node: (node) => least - values[node], maximum }];
    },
  },
};

export function statisticsFor(call: Call, network: CheckedNetwork): Statistic[] {
  const term = TERMS[checkChoice('A term', call.name, Object.keys(TERMS))];
  const named = call.arguments.flatMap(({ key }) => key ?? []);
  const free = term.arguments.filter((key) => !named.includes(key));
  const given: Given = {};
  for (const { key = free.shift(), value } of call.arguments) {
    if (key === undefined || !term.arguments.includes(key)) {
      const known = term.arguments.join(' and ') || 'no arguments';
      const message = `${call.name} takes ${known}; got ${key ?? show(value)}${key ? '' : ' besides'}.`;
      throw new InputError('invalid-option', message);
    }
    given[key] = value;
  }
  return term.statistics(given, network);
}
