/** The options that several methods share. */
import { pairsParser, parseNumber } from '../../core/flag-values.js';
import * as option from '../../core/options.js';
import { TRANSFORMS } from '../data/column-reader.js';
import type { NodeType, NodeTypeName } from '../data/node-types.js';
import { POTENTIALS } from './discrete/pairwise/parameters.js';

export function stopping(tolerance: number, maxIterations: number) {
  return {
    tolerance: option.positive({ default: tolerance, help: 'The gap to reach.' }),
    maxIterations: option.integer({
      min: 1,
      default: maxIterations,
      help: 'The most iterations of each fit.',
    }),
  };
}

export function gamma(byDefault: number) {
  return option.number({
    min: 0,
    max: 1,
    default: byDefault,
    help: 'The γ of EBIC. More gives fewer edges, and 0 is BIC.',
  });
}

export const rule = option.choice(['and', 'or', 'union'], {
  default: 'and',
  help: 'Under and, an edge needs the regressions of both its nodes. Its weight is their mean, in which an absent one counts as 0 under or, and not at all under union.',
});

export const potentials = option.choice(POTENTIALS, {
  default: 'full',
  help: 'Whether an interaction has a full table, a weight for each level that its nodes share, or one weight.',
});

export const maxLevels = option.integer({
  min: 2,
  max: 64,
  default: 12,
  help: 'The most levels of a node.',
});

export const transform = option.choice(TRANSFORMS, {
  default: 'none',
  help: 'Fit the logarithms of the measurements, or the normal scores of their ranks.',
});

function parseType(text: string) {
  const [type, ...atoms] = text.split('@');
  return atoms.length === 0 ? type : { type, atoms: atoms.map(parseNumber) };
}

export const types = option.deferred<
  Readonly<Record<string, NodeTypeName | Pick<NodeType, 'type' | 'atoms'>>>
>({
  range: 'an object with a type for some columns',
  flag: { value: 'name=type,…', parse: pairsParser('age=gamma,visits=poisson@0', parseType) },
  help: 'The types of some columns, by name. The others are inferred.',
});

export function parseParts(text: string): string[] {
  return text.split('+').map((part) => part.trim());
}

export const vectors = option.deferred<Readonly<Record<string, readonly string[]>>>({
  range: 'an object of lists of columns',
  flag: { value: 'name=a+b,…', parse: pairsParser('diet=fat+protein+starch', parseParts) },
  help: 'Nodes that are made of several columns: for each its name, and theirs.',
});
