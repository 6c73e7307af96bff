/**
 * Perfect draws from the Potts model with no field, for any q and β ≥ 0: coupling from the past on
 * its random-cluster form, which is monotone (Propp and Wilson 1996, §4.2).
 */
import { DIRECTIONS, NONE } from '../kernels/lattice/geometry.js';
import { areEqual, COST, fillGradually, repeatGradually, type Pausing } from '../math/pauses.js';
import type { RandomStream } from '../math/random.js';
import { Threefry } from '../math/threefry.js';
import type { Field } from './field.js';

export class RandomCluster {
  readonly #field: Field;
  readonly #degree: number;
  readonly #opposites: number[];
  /** Which of two searches last reached each site, and a queue for each search. */
  readonly #marks: Float64Array;
  readonly #queues: [Int32Array, Int32Array];
  #mark = 0;

  constructor(field: Field) {
    const { sites, neighbours } = field.layout;
    this.#field = field;
    this.#degree = neighbours;
    const steps = DIRECTIONS[neighbours];
    this.#opposites = steps.map((step) =>
      steps.findIndex((other) => other.every((move, axis) => move + step[axis] === 0)),
    );
    this.#marks = new Float64Array(sites);
    this.#queues = [new Int32Array(sites), new Int32Array(sites)];
  }

  /** Bonds have a flag for each entry of the neighbour table, so each is there twice. */
  #set(bonds: Uint8Array, at: number, isOpen: boolean): void {
    const degree = this.#degree;
    bonds[at] = bonds[this.#field.table[at] * degree + this.#opposites[at % degree]] =
      Number(isOpen);
  }

  /** Searches from both sites in turn, so that it ends with the smaller of their clusters. */
  #areJoined(bonds: Uint8Array, first: number, second: number): boolean {
    const { table } = this.#field;
    const [marks, queues, degree] = [this.#marks, this.#queues, this.#degree];
    const base = (this.#mark += 2);
    const ends = [1, 1];
    marks[(queues[0][0] = first)] = base;
    marks[(queues[1][0] = second)] = base + 1;
    for (let head = 0; head < ends[0] && head < ends[1]; head++) {
      for (let side = 0; side < 2; side++) {
        for (let at = queues[side][head] * degree, end = at + degree; at < end; at++) {
          if (bonds[at] && marks[table[at]] < base) {
            marks[(queues[side][ends[side]++] = table[at])] = base + side;
          } else if (bonds[at] && marks[table[at]] !== base + side) {
            return true;
          }
        }
      }
    }
    return false;
  }

  /** The heat bath on every bond of both chains, with the random numbers of time −`time`. */
  #sweep(chains: Uint8Array[], beta: number, generator: Threefry, time: number): Pausing {
    const { table, layout } = this.#field;
    const degree = this.#degree;
    const joined = -Math.expm1(-beta);
    const apart = joined / (joined + layout.q * (1 - joined));
    return repeatGradually(layout.sites, COST.object, (site) => {
      generator.draw(site, time, 0, 0);
      for (let d = 0, at = site * degree; d < degree / 2; d++, at++) {
        const u = (generator.block[d] >>> 0) / 2 ** 32;
        for (let c = 0; c < chains.length && table[at] !== NONE; c++) {
          this.#set(chains[c], at, false);
          const isOpen = u < apart || (u < joined && this.#areJoined(chains[c], site, table[at]));
          this.#set(chains[c], at, isOpen);
        }
      }
    });
  }

  *#colour(bonds: Uint8Array, random: RandomStream): Pausing<Uint8Array> {
    const { table, layout } = this.#field;
    const labels = new Uint8Array(layout.sites);
    const [marks, queue, degree] = [this.#marks, this.#queues[0], this.#degree];
    const mark = (this.#mark += 2);
    yield* repeatGradually(layout.sites, COST.lookup, (root) => {
      if (marks[root] !== mark && this.#field.has(root)) {
        const label = random.integer(layout.q);
        marks[(queue[0] = root)] = mark;
        for (let head = 0, end = 1; head < end; head++) {
          labels[queue[head]] = label;
          for (let at = queue[head] * degree, last = at + degree; at < last; at++) {
            if (bonds[at] && marks[table[at]] !== mark) {
              marks[(queue[end++] = table[at])] = mark;
            }
          }
        }
      }
    });
    return labels;
  }

  /** Gives undefined if the chains have not met after `maxSweeps`. */
  *draw(beta: number, random: RandomStream, maxSweeps: number): Pausing<Uint8Array | undefined> {
    const generator = Threefry.fromSeed(random.seed());
    const table = yield* this.#field.buildTable();
    const full = yield* fillGradually(new Uint8Array(table.length), (at) =>
      Number(table[at] !== NONE),
    );
    for (let span = 4; span <= maxSweeps; span *= 2) {
      let chains = [new Uint8Array(full.length), full.slice()];
      for (let time = span; time > 0; time--) {
        yield* this.#sweep(chains, beta, generator, time);
        const [low, high] = chains;
        chains = chains.length > 1 && (yield* areEqual(low, high)) ? [low] : chains;
      }
      if (chains.length === 1) {
        return yield* this.#colour(chains[0], random);
      }
    }
    return undefined;
  }
}
