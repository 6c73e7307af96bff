/** An undirected network with attributes, from the forms that users hold it in. */
import { fieldsOf, invalidOption, isList, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { shapeOf } from '../lattice/field.js';
import { FLAG, formatShape, readGridInto, wrongShape, type GridInput } from '../math/grid.js';

type NodeId = string | number;

/** What `readNetwork` of `isinglass/io` returns, among others. */
export interface Network {
  /** Default: those that the edges name, which leaves out any without ties. */
  readonly nodes?: ArrayLike<NodeId>;
  /** A tie may be listed twice, or in both directions. */
  readonly edges: readonly (readonly NodeId[] | { readonly from: NodeId; readonly to: NodeId })[];
  /** By name, a value for each of `nodes`. */
  readonly attributes?: Readonly<Record<string, ArrayLike<string | number | boolean>>>;
}

export type NetworkInput = Network | GridInput;

export interface CheckedNetwork {
  readonly nodes: string[];
  /** Each once, by the places of its nodes. */
  readonly ties: [number, number][];
  readonly attributes: Map<string, ArrayLike<unknown>>;
  readonly warnings: string[];
  placeOf(node: string): number | undefined;
}

function checkCount(count: number, most: number): void {
  if (count > most) {
    throw new InputError('too-large', `The network may have ${most} nodes; got ${count}.`);
  }
  if (count < 2) {
    throw new InputError('invalid-value', `The network must have 2 nodes or more; got ${count}.`);
  }
}

function idOf(name: string, given: unknown): string {
  if (typeof given !== 'string' && !Number.isFinite(given)) {
    throw invalidOption(name, 'a name or a number', given);
  }
  return String(given);
}

function fromMatrix(matrix: unknown, most: number): Network {
  const given = shapeOf('The network', matrix);
  const shape = isList(given) ? Array.from(given, Number) : [];
  const [count] = shape;
  if (shape.length !== 2 || count !== shape[1]) {
    throw wrongShape('An adjacency matrix', 'as many rows as columns', formatShape(shape));
  }
  checkCount(count, most);
  const cells = readGridInto(new Uint8Array(count * count), 'network', matrix, shape, FLAG);
  const edges: number[][] = [];
  cells.forEach((own, at) => {
    const [i, j] = [Math.floor(at / count), at % count];
    if (own !== cells[j * count + i]) {
      const message = `The adjacency matrix must be symmetric, but [${i}][${j}] and [${j}][${i}] differ.`;
      throw new InputError('invalid-value', message);
    }
    if (own === 1 && i <= j) {
      edges.push([i, j]);
    }
  });
  return { nodes: Array.from({ length: count }, (_, node) => node), edges };
}

function endsOf(edges: unknown): string[][] {
  if (!isList(edges)) {
    throw invalidOption('edges', 'a list of pairs', edges);
  }
  return Array.from(edges, (edge, k) => {
    const { from, to } = isList(edge) ? { from: edge[0], to: edge[1] } : fieldsOf(edge);
    return [from, to].map((own) => idOf(`An end of edges[${k}]`, own));
  });
}

function attributesOf(given: unknown, count: number): CheckedNetwork['attributes'] {
  return new Map(
    Object.entries(fieldsOf(given)).map(([name, values]) => {
      if (!isList(values) || values.length !== count) {
        throw wrongShape(`The attribute ${show(name)}`, `${count} values`, show(values));
      }
      return [name, values];
    }),
  );
}

/** Refuses more than `most` nodes. Ties of a node to itself are left out, with a warning. */
export function checkNetwork(given: unknown, most: number, noun = 'node'): CheckedNetwork {
  const isMatrix = isList(given) || (given instanceof Object && 'shape' in given);
  const network = fieldsOf(isMatrix ? fromMatrix(given, most) : given);
  const ends = endsOf(network.edges);
  if (network.nodes === undefined && network.attributes !== undefined) {
    throw invalidOption('nodes', 'given, as the order of the attributes', undefined);
  }
  const listed = network.nodes ?? [...new Set(ends.flat())];
  if (!isList(listed)) {
    throw invalidOption('nodes', 'a list of names or numbers', listed);
  }
  checkCount(listed.length, most);
  const nodes = Array.from(listed, (own, k) => idOf(`nodes[${k}]`, own));
  const places = new Map(nodes.map((own, place) => [own, place]));
  const doubled = nodes.find((own, place) => places.get(own) !== place);
  if (doubled !== undefined) {
    throw new InputError('invalid-value', `The node ${show(doubled)} is listed twice.`);
  }
  // One file may have 01001 where another has 1001.
  const byNumber = new Map(nodes.map((own, place) => [Number(own), place]));
  byNumber.delete(NaN);
  const placeOf = (node: string) => places.get(node) ?? byNumber.get(Number(node));
  const ties = new Map<number, [number, number]>();
  let loops = 0;
  ends.forEach((pair, k) => {
    const [i, j] = pair
      .map((own) => {
        const place = placeOf(own);
        if (place === undefined) {
          const { line } = fieldsOf(isList(network.edges) ? network.edges[k] : undefined);
          const where = typeof line === 'number' ? `Line ${line} of the edges` : `edges[${k}]`;
          throw new InputError(
            'invalid-value',
            `${where} names ${show(own)}, which is no ${noun}.`,
          );
        }
        return place;
      })
      .sort((a, b) => a - b);
    loops += Number(i === j);
    if (i !== j) {
      ties.set(i * nodes.length + j, [i, j]);
    }
  });
  return {
    ...{ nodes, ties: [...ties.values()], placeOf },
    attributes: attributesOf(network.attributes, nodes.length),
    warnings: loops > 0 ? [`Ties of a node to itself were left out: there were ${loops}.`] : [],
  };
}
