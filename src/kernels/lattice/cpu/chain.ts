/** The chain that the CPU kernels are working on: its labels, its table and its random numbers. */
import { Threefry } from '../../../math/threefry.js';
import { POWER_COUNT } from '../../constants.js';
import { ROUND_SHIFT } from '../constants.js';
import type { Layout } from '../geometry.js';
import { chainLength, type LatticeSpec } from '../kernel.js';
import { tableLength } from '../tables.js';

/** One object is pointed at each chain and sweep in turn, so that the loops allocate nothing. */
export class Chain {
  readonly layout: Layout;
  readonly presence: Int32Array;
  /** The packed labels of all chains. */
  readonly cells: Int32Array;
  /** S, then the label counts, of the passes since it was last zeroed. */
  readonly totals: Int32Array | Uint32Array;
  /** The four words of the last `draw`. */
  readonly random: Int32Array;
  readonly tables: Int32Array;
  siteCosts: Float32Array | undefined;
  /** Where this chain starts in `cells` and in `tables`. */
  cellsAt = 0;
  tableAt = 0;
  /** Its words of the generator's counter. */
  counter = 0;
  sweep = 0;
  readonly #generator: Threefry;
  readonly #firstChain: number;

  constructor(
    spec: LatticeSpec,
    arrays: Pick<Chain, 'cells' | 'totals'> & { tables?: Int32Array },
  ) {
    this.layout = spec.layout;
    this.presence = spec.presence;
    this.cells = arrays.cells;
    this.totals = arrays.totals;
    this.tables = arrays.tables ?? new Int32Array();
    this.#generator = Threefry.fromSeed(spec.seed);
    this.random = this.#generator.block;
    this.#firstChain = spec.firstChain;
  }

  select(index: number, sweep: number): void {
    this.cellsAt = index * chainLength(this.layout);
    this.tableAt = POWER_COUNT + index * tableLength(this.layout.q);
    this.counter = (this.#firstChain + index) | 0;
    this.sweep = sweep | 0;
  }

  table(index: number): number {
    return this.tables[this.tableAt + index];
  }

  draw(site: number, purpose: number, round: number): void {
    this.#generator.draw(site, this.sweep, this.counter, purpose | (round << ROUND_SHIFT));
  }
}
