/** What kind of value a node has. */
import { checkChoice, fieldsOf, invalidOption, isList, show } from '../../core/checks.js';
import { FINITE, readVector } from '../../math/grid.js';
import type { ClassLabel } from '../../table/input.js';
import { readNames } from '../../table/names.js';
import { perNode, readLevels } from '../graph.js';

export type NodeTypeName = (typeof NODE_TYPES)[number];

export interface NodeType {
  readonly type: NodeTypeName;
  /** Of a `bernoulli` or `categorical` node. The first is the reference. Default: 0 and 1. */
  readonly levels?: readonly ClassLabel[];
  /** Values that have a mass of their own in a `gaussian`, `poisson` or `gamma` node, such as 0. */
  readonly atoms?: readonly number[];
  /** Where the statistics of a `gaussian` node in a mixed field are measured from. Default: 0. */
  readonly centre?: number;
  /** The names of the parts of a `dirichlet` node. */
  readonly columns?: readonly string[];
}

export const NODE_TYPES = [
  'bernoulli',
  'categorical',
  'gaussian',
  'poisson',
  'gamma',
  'dirichlet',
] as const;
const MAX_ATOMS = 16;

export function hasLevels({ type }: NodeType): boolean {
  return type === 'bernoulli' || type === 'categorical';
}

function readAtoms(node: string, type: NodeTypeName, given: unknown): number[] {
  const name = `The atoms of ${show(node)}`;
  const canHave = type === 'gaussian' || type === 'poisson' || type === 'gamma';
  if (
    !canHave ||
    !isList(given) ||
    given.length > MAX_ATOMS ||
    new Set(Array.from(given)).size < given.length
  ) {
    throw invalidOption(
      name,
      `up to ${MAX_ATOMS} different values of a gaussian, poisson or gamma node`,
      given,
    );
  }
  return Array.from(readVector(name, given, given.length, FINITE));
}

/** The `type` and `atoms` of a name or a description. */
export function readTypeChoice(
  node: string,
  given: unknown,
  allowed: readonly NodeTypeName[],
): NodeType {
  const { type: name, atoms } =
    typeof given === 'string' ? fieldsOf({ type: given }) : fieldsOf(given);
  const type = checkChoice(`The type of ${show(node)}`, name, allowed);
  return atoms === undefined ? { type } : { type, atoms: readAtoms(node, type, atoms) };
}

function readNodeType(node: string, given: unknown, allowed: readonly NodeTypeName[]): NodeType {
  const choice = readTypeChoice(node, given, allowed);
  const { levels = [0, 1], centre = 0, columns } = fieldsOf(given);
  if (hasLevels(choice)) {
    return { ...choice, levels: readLevels(node, levels) };
  }
  if (choice.type === 'dirichlet') {
    const name = `The columns of ${show(node)}`;
    if (!isList(columns) || columns.length < 2) {
      throw invalidOption(name, 'at least two names', columns);
    }
    return { ...choice, columns: readNames(name, columns, columns.length) ?? [] };
  }
  return { ...choice, centre: readVector(`The centre of ${show(node)}`, [centre], 1, FINITE)[0] };
}

/** The `types` of a model. Without them, every node is Gaussian. */
export function readNodeTypes(
  nodes: string[],
  given: unknown,
  allowed: readonly NodeTypeName[],
): NodeType[] {
  const list = perNode('types', given, nodes.length);
  return nodes.map((node, i) => readNodeType(node, list?.[i] ?? 'gaussian', allowed));
}
