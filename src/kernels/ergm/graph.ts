/** One graph: its ties, its proposals and the slots of a toggle. Its twin is shaders/ergm/graph.wgsl. */
import { countOneBits, firstTrailingBit, scaleWord } from '../../math/bits.js';
import { DEGREES_AT } from './constants.js';
import { blankState, sizesOf, type GraphState, type Program, type Span } from './kernel.js';

/** What `propose` has chosen. A `toggle` is symmetric; the other two need a Hastings factor. */
export type Proposal = 'none' | 'birth' | 'death' | 'toggle';

function slotIn({ first, count }: Span, value: number): number {
  return first + (value < count ? value : count - 1);
}

export class Graph {
  /** The pair that was last proposed. */
  from = 0;
  to = 0;
  /** The slots that were last listed, and how many they are. */
  readonly slots: Int32Array;
  slotCount = 0;
  readonly #program: Program;
  readonly #words: number;
  readonly #treeAt: number;
  readonly #rowsAt: number;
  #data: Int32Array;
  #tallies: Int32Array;

  /** It works on `state` in place. The default has no ties. */
  constructor(program: Program, { graphs, tallies } = blankState(program, 1)) {
    const sizes = sizesOf(program);
    this.slots = new Int32Array(sizes.list);
    this.#program = program;
    this.#words = sizes.words;
    this.#treeAt = DEGREES_AT + program.nodes;
    this.#rowsAt = DEGREES_AT + 2 * program.nodes;
    this.#data = graphs;
    this.#tallies = tallies;
  }

  get state(): GraphState {
    return { graphs: this.#data, tallies: this.#tallies };
  }

  set state({ graphs, tallies }: GraphState) {
    this.#data = graphs;
    this.#tallies = tallies;
  }

  get ties(): number {
    return this.#data[0];
  }

  degree(node: number): number {
    return this.#data[DEGREES_AT + node];
  }

  #row(node: number): number {
    return this.#rowsAt + node * this.#words;
  }

  /** 1 or 0. */
  tie(from: number, to: number): number {
    return (this.#data[this.#row(from) + (to >> 5)] >>> to) & 1;
  }

  sharedPartners(from: number, to: number): number {
    const data = this.#data;
    const first = this.#row(from);
    const second = this.#row(to);
    let count = 0;
    for (let word = 0; word < this.#words; word++) {
      const both = data[first + word] & data[second + word];
      if (both !== 0) {
        count += countOneBits(both);
      }
    }
    return count;
  }

  /** The neighbour that has `rank` others below it. */
  neighbour(node: number, rank: number): number {
    const data = this.#data;
    const row = this.#row(node);
    for (let word = 0, left = rank; ; word++) {
      for (let bits = data[row + word]; bits !== 0; bits &= bits - 1) {
        if (left-- === 0) {
          return 32 * word + firstTrailingBit(bits);
        }
      }
    }
  }

  /** Sets the pair to the tie that has `rank` ends of ties before it. */
  #findTie(rank: number): void {
    const { nodes } = this.#program;
    let node = 0;
    let left = rank;
    for (let stride = 1 << (31 - Math.clz32(nodes)); stride > 0; stride >>= 1) {
      if (node + stride <= nodes && this.#data[this.#treeAt + node + stride - 1] <= left) {
        node += stride;
        left -= this.#data[this.#treeAt + node - 1];
      }
    }
    this.from = node;
    this.to = this.neighbour(node, left);
  }

  /**
   * Chooses a pair by words 1 to 3 of `random`. Tie/no-tie proposals add any pair or remove any tie.
   * A triadic one toggles two neighbours of a node, which opens and closes triangles far more often.
   */
  propose(random: Int32Array, isTriadic: boolean): Proposal {
    const { nodes } = this.#program;
    const node = scaleWord(random[1], nodes);
    if (isTriadic) {
      const degree = this.degree(node);
      if (degree < 2) {
        return 'none';
      }
      const first = scaleWord(random[2], degree);
      const second = scaleWord(random[3], degree - 1);
      this.from = this.neighbour(node, first);
      this.to = this.neighbour(node, second < first ? second : second + 1);
      return 'toggle';
    }
    if (random[3] < 0) {
      const other = scaleWord(random[2], nodes - 1);
      this.from = node;
      this.to = other < node ? other : other + 1;
      return this.tie(node, this.to) === 0 ? 'birth' : 'none';
    }
    if (this.ties === 0) {
      return 'none';
    }
    this.#findTie(scaleWord(random[1], 2 * this.ties));
    return 'death';
  }

  /** The slot of the partners that two nodes share, but for the tie in question. */
  #addShared(span: Span, from: number, to: number, tie: number): void {
    const shared = span.count > 1 ? this.sharedPartners(from, to) - tie : 0;
    this.slots[this.slotCount++] = slotIn(span, shared);
  }

  #listEdgewise(from: number, to: number, tie: number): void {
    const { edgewise } = this.#program;
    const data = this.#data;
    const first = this.#row(from);
    const second = this.#row(to);
    for (let word = 0, found = 0; word < this.#words; word++) {
      for (let bits = data[first + word] & data[second + word]; bits !== 0; bits &= bits - 1) {
        const partner = 32 * word + firstTrailingBit(bits);
        this.slots[this.slotCount++] = slotIn(edgewise, found++);
        this.#addShared(edgewise, from, partner, tie);
        this.#addShared(edgewise, to, partner, tie);
      }
    }
  }

  /** `to` becomes a partner that `from` shares with each of its other neighbours. */
  #listDyadwise(from: number, to: number, tie: number): void {
    for (let word = 0, row = this.#row(to); word < this.#words; word++) {
      for (let bits = this.#data[row + word]; bits !== 0; bits &= bits - 1) {
        const other = 32 * word + firstTrailingBit(bits);
        if (other !== from) {
          this.#addShared(this.#program.dyadwise, from, other, tie);
        }
      }
    }
  }

  /** Lists the slots that the tie of a pair touches, whether it is there or not. Returns `tie`. */
  list(from: number, to: number): number {
    const { nodes, nodeSlots, matches, degrees, edgewise, dyadwise } = this.#program;
    const { slots } = this;
    const tie = this.tie(from, to);
    let count = 2;
    slots[0] = nodeSlots[from];
    slots[1] = nodeSlots[to];
    for (let row = 1, at = nodes; at < nodeSlots.length; row++, at += nodes) {
      const first = nodeSlots[at + from];
      const second = nodeSlots[at + to];
      slots[count++] = row > matches ? Math.max(first, second) : first === second ? first : 0;
    }
    if (degrees.count > 0) {
      slots[count++] = slotIn(degrees, this.degree(from) - tie);
      slots[count++] = slotIn(degrees, this.degree(to) - tie);
    }
    this.slotCount = count;
    if (edgewise.count > 0 && this.degree(from) > tie && this.degree(to) > tie) {
      this.#listEdgewise(from, to, tie);
    }
    if (dyadwise.count > 0) {
      this.#listDyadwise(from, to, tie);
      this.#listDyadwise(to, from, tie);
    }
    return tie;
  }

  #flip(node: number, other: number, change: number): void {
    const data = this.#data;
    data[this.#row(node) + (other >> 5)] ^= 1 << other;
    data[DEGREES_AT + node] += change;
    for (let at = node + 1; at <= this.#program.nodes; at += at & -at) {
      data[this.#treeAt + at - 1] += change;
    }
  }

  /** Adds or removes the tie whose slots were last listed. */
  toggle(from: number, to: number): void {
    const change = 1 - 2 * this.tie(from, to);
    for (let k = 0; k < this.slotCount; k++) {
      this.#tallies[this.slots[k]] += change;
    }
    this.#data[0] += change;
    this.#flip(from, to, change);
    this.#flip(to, from, change);
  }
}
