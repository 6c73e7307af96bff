/** The lattice kernels on the CPU: the reference for the GPU, and the path of users without one. */
import { countsAsItGoes, gibbsPasses, measuringPasses, type Pass } from '../colouring.js';
import type { LatticeKernel, LatticeSpec, LatticeState, SweepRequest } from '../kernel.js';
import { buildTables, hasFields, OFFSETS, RULES, type ChainParameters } from '../tables.js';
import { Chain } from './chain.js';
import { Clusters } from './clusters.js';
import { SiteBySite, type HeatBath } from './heat-bath.js';
import { PassWalker } from './passes.js';
import { CopyRule } from './rule-copy.js';
import { SquareRule } from './rule-square.js';
import { TwoStateRule } from './rule-two-state.js';
import { WeightedRule } from './rule-weighted.js';

/** The clock is read after about this many sites: often enough to give way within a long sweep. */
const SITES_PER_LOOK = 2 ** 16;

/** Work on one line at a time, for the lines of a pass. */
interface Stage {
  readonly pass: Pass;
  visit(layer: number, row: number): void;
}

export class CpuLattice implements LatticeKernel {
  readonly #spec: LatticeSpec;
  readonly #chain: Chain;
  readonly #walker: PassWalker;
  readonly #heatBaths: HeatBath[] = [];
  readonly #measuring: Stage[];
  #parameters: readonly ChainParameters[];
  #clusters: Clusters | undefined;
  #sitesSinceLook = 0;

  constructor(spec: LatticeSpec, { cells, parameters }: LatticeState) {
    const chain = new Chain(spec, cells.slice());
    chain.tables = buildTables(spec.layout, parameters);
    this.#spec = spec;
    this.#chain = chain;
    this.#parameters = parameters;
    this.#walker = new PassWalker(chain);
    this.#measuring = measuringPasses(spec.layout).map((pass) => ({
      pass,
      visit: (layer, row) => this.#walker.walkLine(pass, layer, row, undefined),
    }));

    const copying = new SiteBySite(chain, new CopyRule(chain));
    this.#heatBaths[RULES.twoState] = new TwoStateRule(chain);
    this.#heatBaths[RULES.square] = new SquareRule(chain, copying);
    this.#heatBaths[RULES.copy] = copying;
    this.#heatBaths[RULES.weighted] = new SiteBySite(chain, new WeightedRule(chain));
  }

  async sweep(request: SweepRequest): Promise<number> {
    const { job, onSweeps } = request;
    const steps = this.#sweeps(request);
    for (let step = steps.next(); ; step = steps.next()) {
      onSweeps(step.value);
      if (step.done) {
        return step.value;
      }
      if (job.needsBreath) {
        await job.breathe();
      }
    }
  }

  /** Makes the sweeps, and pauses now and then with the number that are finished. */
  *#sweeps({ method, firstSweep, count, trace, job }: SweepRequest): Generator<number, number> {
    const { layout, chains } = this.#spec;
    const { totals } = this.#walker;
    const isGibbs = method === 'gibbs';
    const updating = isGibbs ? this.#gibbsStages() : this.#clusterStages();
    const measuring = isGibbs && countsAsItGoes(layout) ? [] : this.#measuring;
    let done = 0;
    for (; done < count && !job.isStopped; done++) {
      for (let index = 0; index < chains; index++) {
        this.#chain.select(index, firstSweep + done);
        this.#chain.siteCosts = this.#parameters[index].siteCosts;
        totals.fill(0);
        yield* this.#run(updating, done);
        if (measuring.length > 0) {
          totals.fill(0);
          yield* this.#run(measuring, done);
        }
        trace.set(totals, (done * chains + index) * totals.length);
      }
    }
    return done;
  }

  *#run(stages: readonly Stage[], done: number): Generator<number, void> {
    for (const stage of stages) {
      const { startLayer, endLayer, layerStep, startRow, endRow } = stage.pass;
      for (let layer = startLayer; layer < endLayer; layer += layerStep) {
        for (let row = startRow; row < endRow; row++) {
          stage.visit(layer, row);
          this.#sitesSinceLook += 64 * this.#spec.layout.words;
          if (this.#sitesSinceLook >= SITES_PER_LOOK) {
            this.#sitesSinceLook = 0;
            yield done;
          }
        }
      }
    }
  }

  #gibbsStages(): Stage[] {
    return gibbsPasses(this.#spec.layout).map((pass) => ({
      pass,
      visit: (layer, row) => {
        const heatBath = this.#heatBaths[this.#chain.table(OFFSETS.RULE_AT)];
        this.#walker.walkLine(pass, layer, row, heatBath);
      },
    }));
  }

  #clusterStages(): Stage[] {
    const clusters = (this.#clusters ??= new Clusters(this.#chain));
    const everyLine = this.#measuring[0].pass;
    const rows = this.#spec.layout.rows.size;
    const vetoing = this.#parameters.some(hasFields) ? (['veto'] as const) : [];
    return (['reset', 'join', ...vetoing, 'relabel'] as const).map((step) => ({
      pass: everyLine,
      visit: (layer, row) => clusters[step](layer * rows + row),
    }));
  }

  setParameters(parameters: readonly ChainParameters[]): Promise<void> {
    this.#parameters = parameters;
    this.#chain.tables = buildTables(this.#spec.layout, parameters);
    return Promise.resolve();
  }

  readCells(): Promise<Int32Array> {
    return Promise.resolve(this.#chain.cells.slice());
  }

  writeCells(cells: Int32Array): Promise<void> {
    this.#chain.cells.set(cells);
    return Promise.resolve();
  }

  destroy(): void {
    this.#clusters = undefined;
  }
}
