/** Local searches for the DAG whose families have the least sum of scores. */
import { eachGradually, mapPausing, type Pausing } from '../../../../math/pauses.js';
import type { RandomStream } from '../../../../math/random.js';
import { range, sumOf } from '../../../../math/vector.js';
import type { Convergence } from '../../method.js';
import { Dag, type NodeLists } from './dag.js';

/** A node with some parents. */
export interface Family {
  readonly parents: readonly number[];
  readonly score: number;
  /** For each node, how the score changes if it is added or taken away. Infinity where it may not be. */
  readonly changes: Float64Array;
}

/** A graph, as each node with its parents. */
type Parentage = readonly Pick<Family, 'parents'>[];

export interface SearchResult<F extends Family = Family> {
  readonly families: F[];
  /** The warning, if a cap cut the search short. */
  readonly cap?: string;
}

/** `parents` are in rising order. */
export type Scorer<F extends Family = Family> = (
  node: number,
  parents: readonly number[],
) => Pausing<F>;

/** Each node's family with the parents that it has. */
export function scoreAll<F extends Family>(scorer: Scorer<F>, nodes: Parentage): Pausing<F[]> {
  return mapPausing(nodes, ({ parents }, node) => scorer(node, parents));
}

/** A smaller gain is rounding, as between equivalent DAGs. */
export const GAIN = 1e-6;

export function toggled(parents: readonly number[], other: number): number[] {
  return parents.includes(other)
    ? parents.filter((parent) => parent !== other)
    : [...parents, other].sort((a, b) => a - b);
}

export function totalOf(families: readonly Family[]): number {
  return sumOf(families, ({ score }) => score);
}

export function countEdges(families: Parentage): number {
  return sumOf(families, ({ parents }) => parents.length);
}

/** The allowed node whose addition or removal gains most, or −1. */
function bestToggle({ changes }: Family, isAllowed: (other: number) => boolean): number {
  let [best, gain] = [-1, -GAIN];
  for (let other = 0; other < changes.length; other++) {
    if (changes[other] < gain && isAllowed(other)) {
      [best, gain] = [other, changes[other]];
    }
  }
  return best;
}

/** Adds and removes single parents, among those that are `allowed`, for as long as that gains. */
export function* select<F extends Family>(
  scorer: Scorer<F>,
  node: number,
  from: F,
  isAllowed: (other: number) => boolean,
): Pausing<F> {
  let family = from.parents.every(isAllowed)
    ? from
    : yield* scorer(node, from.parents.filter(isAllowed));
  for (;;) {
    const best = bestToggle(family, isAllowed);
    const next = best < 0 ? family : yield* scorer(node, toggled(family.parents, best));
    if (!(next.score < family.score)) {
      return family;
    }
    family = next;
  }
}

function placesOf(order: readonly number[]): Int32Array {
  const places = new Int32Array(order.length);
  order.forEach((node, place) => (places[node] = place));
  return places;
}

/** The addition, removal or reversal of an edge that lowers the score most. Its `change` is 0 if none does. */
function* bestMove(dag: Dag, families: readonly Family[], maxEdges: number) {
  const hasRoom = countEdges(families) < maxEdges;
  let move = { change: 0, i: -1, j: -1, isReversal: false };
  yield* eachGradually(families, 2 * families.length, ({ changes, parents }, j) => {
    for (let i = 0; i < changes.length; i++) {
      if (changes[i] < move.change && (dag.has(i, j) || (hasRoom && dag.canAdd(i, j)))) {
        move = { change: changes[i], i, j, isReversal: false };
      }
    }
    for (const i of parents) {
      const change = changes[i] + families[i].changes[j];
      move =
        change < move.change && dag.canReverse(i, j) ? { change, i, j, isReversal: true } : move;
    }
  });
  return move;
}

/** Measures what one more move would gain. `cap` is the warning of a cap that cut the search short. */
export function* certifySearch(
  families: readonly Family[],
  cap: string | undefined,
  maxEdges = Infinity,
): Pausing<Convergence> {
  const dag = yield* Dag.of(families.map(({ parents }) => parents));
  const gap = Math.abs((yield* bestMove(dag, families, maxEdges)).change);
  const stalled = `The search stalled although one more move seems to gain ${gap.toPrecision(2)}. Leave out any column that follows from others.`;
  return {
    certificate: 'local-optimum',
    gap,
    converged: gap <= GAIN && cap === undefined,
    shortfall: cap ?? stalled,
  };
}

/** Takes the best addition, removal or reversal of an edge, until none gains (Schmidt 2010, §4.4). */
export function* climb<F extends Family>(
  scorer: Scorer<F>,
  start: Parentage,
  maxEdges = Infinity,
): Pausing<F[]> {
  const dag = yield* Dag.of(start.map(({ parents }) => parents));
  const families = yield* mapPausing(dag.parents, (parents, node) => scorer(node, parents));
  for (let before = Infinity; totalOf(families) < before;) {
    before = totalOf(families);
    const { i, j, isReversal, change } = yield* bestMove(dag, families, maxEdges);
    if (change < -GAIN) {
      yield* dag[dag.has(i, j) ? 'remove' : 'add'](i, j);
      if (isReversal) {
        yield* dag.add(j, i);
      }
      for (const node of [i, j]) {
        families[node] = yield* scorer(node, dag.parents[node]);
      }
    }
    yield;
  }
  return families;
}

/** The best place for the node at `from`, to one side, with the families that change. */
function* slide<F extends Family>(
  scorer: Scorer<F>,
  order: readonly number[],
  families: readonly F[],
  from: number,
  side: 1 | -1,
) {
  const [node, places] = [order[from], placesOf(order)];
  const passed: [number, F][] = [];
  let [moved, others] = [families[node], 0];
  let best = { gain: -GAIN, to: from, changed: passed.slice() };
  const matters = (child: number, family: F, other: number) =>
    places[other] < places[child] ? family.changes[other] < -GAIN : family.parents.includes(other);
  const refit = (child: number, family: F) =>
    select(scorer, child, family, (parent) => places[parent] < places[child]);
  for (let to = from + side; to >= 0 && to < order.length; to += side) {
    const other = order[to];
    [places[node], places[other]] = [to, to - side];
    moved = matters(node, moved, other) ? yield* refit(node, moved) : moved;
    const theirs = matters(other, families[other], node)
      ? yield* refit(other, families[other])
      : families[other];
    if (theirs !== families[other]) {
      passed.push([other, theirs]);
      others += theirs.score - families[other].score;
    }
    const gain = others + moved.score - families[node].score;
    best = gain < best.gain - GAIN ? { gain, to, changed: [...passed, [node, moved]] } : best;
  }
  return best;
}

/**
 * Moves one node at a time to its best place in the order, choosing parents anew where that changes
 * what they may be (after Andrews, Ramsey and others 2023). One move may turn many arrows.
 */
function* reorder<F extends Family>(scorer: Scorer<F>, start: readonly F[]): Pausing<F[]> {
  const order = yield* (yield* Dag.of(start.map(({ parents }) => parents))).order();
  const places = placesOf(order);
  const families: F[] = [];
  for (const [node, { parents }] of start.entries()) {
    const isEarlier = (other: number) => places[other] < places[node];
    families.push(yield* select(scorer, node, yield* scorer(node, parents), isEarlier));
    yield;
  }
  for (let hasMoved = true; hasMoved;) {
    hasMoved = false;
    for (const node of order.slice()) {
      const from = order.indexOf(node);
      const up = yield* slide(scorer, order, families, from, -1);
      const down = yield* slide(scorer, order, families, from, 1);
      const { to, changed } = up.gain <= down.gain ? up : down;
      changed.forEach(([child, family]) => (families[child] = family));
      order.splice(to, 0, ...order.splice(from, 1));
      hasMoved ||= to !== from;
      yield;
    }
  }
  return families;
}

/** Both searches in turn, until neither gains. */
export function* settle<F extends Family>(scorer: Scorer<F>, start: Parentage): Pausing<F[]> {
  let families = yield* climb(scorer, start);
  for (let before = Infinity; totalOf(families) < before - GAIN;) {
    before = totalOf(families);
    families = yield* climb(scorer, yield* reorder(scorer, families));
  }
  return families;
}

/** A random order, with each of the `candidates` that it allows kept by a fair coin. */
export function randomStart(candidates: NodeLists, random: RandomStream) {
  const places = random.shuffle(range(candidates.length));
  return candidates.map((neighbours, j) => ({
    parents: neighbours.filter((i) => places[i] < places[j] && random.uniform() < 0.5),
  }));
}
