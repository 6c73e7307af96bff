/**
 * A pairwise network as the samplers read it: coloured, and with its potentials as integer costs.
 *
 * Only differences between a node's levels matter, so every list of costs leaves out level 0 and is
 * relative to it. A link's table has one such list for each level of the neighbour.
 */
import {
  COST,
  eachGradually,
  fillGradually,
  mapGradually,
  type Pausing,
} from '../../math/pauses.js';
import { costOf } from '../weights.js';

/** The term table[a·(levels of j) + b] of the log-probability, for node i at level a and j at b. */
export interface Coupling {
  readonly i: number;
  readonly j: number;
  readonly table: Float64Array;
}

/** p(x) ∝ exp(Σ fields + Σ couplings). */
export interface Network {
  /** For each node, a number for each of its levels. */
  readonly fields: readonly Float64Array[];
  readonly couplings: readonly Coupling[];
}

export const NODE_WORDS = 5;
export const PURPOSE_NETWORK = 64;

export interface Program {
  readonly nodeCount: number;
  readonly mostLevels: number;
  /** By this many bits, the weights of a node's levels are small enough to be added in a word. */
  readonly shift: number;
  /** Colour after colour: each node's index, levels, place of its field, and range of links. */
  readonly nodes: Uint32Array;
  /** Where each colour starts among `nodes`, and where the last ends. */
  readonly colourStarts: number[];
  /** A neighbour, and the place of its table. */
  readonly links: Uint32Array;
  /** Whole parts and fractions, in turn. */
  readonly costs: Int32Array;
  /** The costs that the busiest node adds up, and that all nodes together do. */
  readonly mostTerms: number;
  readonly terms: number;
}

/** Greedy, the best-connected nodes first (Welsh and Powell 1967). */
function* colour(neighbours: readonly number[][]): Pausing<number[][]> {
  const colourOf = new Int32Array(neighbours.length).fill(-1);
  const classes: number[][] = [];
  const order = [...neighbours.keys()].sort((a, b) => neighbours[b].length - neighbours[a].length);
  yield* eachGradually(order, COST.object + COST.call * neighbours[order[0]].length, (node) => {
    const taken = new Set(neighbours[node].map((other) => colourOf[other]));
    for (colourOf[node] = 0; taken.has(colourOf[node]);) {
      colourOf[node]++;
    }
    (classes[colourOf[node]] ??= []).push(node);
  });
  return classes;
}

export function* compileNetwork({ fields, couplings }: Network): Pausing<Program> {
  const incident = fields.map((): Coupling[] => []);
  yield* eachGradually(couplings, COST.lookup, (coupling) =>
    [coupling.i, coupling.j].forEach((node) => incident[node].push(coupling)),
  );
  const neighbours = yield* mapGradually(incident, COST.object, (touching, node) =>
    touching.map(({ i, j }) => i + j - node),
  );
  const classes = yield* colour(neighbours);
  const [nodes, links, costs]: number[][] = [[], [], []];
  const addList = (levels: number, potential: (level: number) => number) => {
    for (let level = 1; level < levels; level++) {
      costs.push(...costOf(potential(level) - potential(0)));
    }
  };
  const cost = COST.object * (1 + couplings.length / fields.length);
  yield* eachGradually(classes.flat(), cost, (node) => {
    const levels = fields[node].length;
    const firstLink = links.length / 2;
    nodes.push(node, levels, costs.length / 2, firstLink, firstLink + incident[node].length);
    addList(levels, (level) => fields[node][level]);
    for (const { i, j, table } of incident[node]) {
      const other = i + j - node;
      links.push(other, costs.length / 2);
      for (let b = 0, width = fields[j].length; b < fields[other].length; b++) {
        addList(levels, (a) => table[node === i ? a * width + b : b * width + a]);
      }
    }
  });
  const colourStarts = [0];
  classes.forEach(({ length }, c) => colourStarts.push(colourStarts[c] + length));
  const mostLevels = fields.reduce((most, { length }) => Math.max(most, length), 2);
  const terms = fields.map(({ length }, node) => (length - 1) * (incident[node].length + 1));
  return {
    nodeCount: fields.length,
    mostLevels,
    shift: Math.ceil(Math.log2(mostLevels)),
    colourStarts,
    nodes: Uint32Array.from(nodes),
    links: Uint32Array.from(links),
    costs: yield* fillGradually(new Int32Array(costs.length), (at) => costs[at]),
    mostTerms: terms.reduce((a, b) => Math.max(a, b)),
    terms: terms.reduce((a, b) => a + b),
  };
}
