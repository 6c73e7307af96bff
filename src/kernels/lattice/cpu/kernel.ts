/** The lattice kernels on the CPU: the reference for the GPU, and the path of users without one. */
import type {
  LatticeKernel,
  LatticeSpec,
  LatticeState,
  SweepMethod,
  SweepRequest,
} from '../kernel.js';
import { buildTables, hasFields, ruleFor, type ChainParameters } from '../tables.js';
import { Chain } from './chain.js';
import { SimdSweeps } from './simd.js';
import { clusterStages, gibbsStages, type Stage } from './stages.js';

/** The clock is read after about this many sites: often enough to give way within a long sweep. */
const SITES_PER_LOOK = 2 ** 17;

export class CpuLattice implements LatticeKernel {
  readonly #spec: LatticeSpec;
  readonly #chain: Chain;
  #simd: SimdSweeps | undefined;
  readonly #stages = new Map<string, Stage[]>();
  #parameters: readonly ChainParameters[] = [];
  #sitesSinceLook = 0;

  constructor(spec: LatticeSpec, { cells, parameters }: LatticeState) {
    this.#spec = spec;
    this.#simd = SimdSweeps.create(spec);
    this.#chain = new Chain(
      spec,
      this.#simd?.views() ?? {
        cells: new Int32Array(cells.length),
        totals: new Uint32Array(spec.layout.q + 1),
      },
    );
    void this.writeCells(cells);
    void this.setParameters(parameters);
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

  #stagesOf(method: SweepMethod, own: ChainParameters): Stage[] {
    const rule = method === 'gibbs' ? ruleFor(this.#spec.layout, own) : undefined;
    const key = String(rule ?? hasFields(own));
    let stages = this.#stages.get(key);
    if (!stages) {
      stages =
        rule === undefined
          ? clusterStages(this.#chain, this.#simd, hasFields(own))
          : gibbsStages(this.#chain, this.#simd, rule);
      this.#stages.set(key, stages);
      Object.assign(this.#chain, this.#simd?.views());
    }
    return stages;
  }

  /** Makes the sweeps, and pauses now and then with the number that are finished. */
  *#sweeps({ method, firstSweep, count, trace, job }: SweepRequest): Generator<number, number> {
    const { layout, chains } = this.#spec;
    const chain = this.#chain;
    const stagesByChain = this.#parameters.map((own) => this.#stagesOf(method, own));
    const sitesPerLayer = 64 * layout.words * layout.rows.size;
    // An even number, so that a pass over every other layer keeps its step.
    const layersPerLook = 2 * Math.ceil(SITES_PER_LOOK / sitesPerLayer / 2);
    let done = 0;
    for (; done < count && !job.isStopped; done++) {
      for (let index = 0; index < chains; index++) {
        chain.select(index, firstSweep + done);
        chain.siteCosts = this.#parameters[index].siteCosts;
        this.#simd?.select(chain.cellsAt, chain.tableAt, index, firstSweep + done);
        chain.totals.fill(0);
        for (const stage of stagesByChain[index]) {
          if (stage.resets) {
            chain.totals.fill(0);
          }
          for (
            let start = stage.pass.startLayer;
            start < stage.pass.endLayer;
            start += layersPerLook
          ) {
            const end = Math.min(start + layersPerLook, stage.pass.endLayer);
            stage.visit(start, end);
            if ((this.#sitesSinceLook += (end - start) * sitesPerLayer) >= SITES_PER_LOOK) {
              this.#sitesSinceLook = 0;
              yield done;
            }
          }
        }
        trace.set(chain.totals, (done * chains + index) * chain.totals.length);
      }
    }
    return done;
  }

  setParameters(parameters: readonly ChainParameters[]): Promise<void> {
    this.#parameters = parameters;
    this.#chain.tables = buildTables(this.#spec.layout, parameters);
    this.#simd?.setTables(this.#chain.tables);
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
    this.#stages.clear();
    this.#simd?.destroy();
    this.#simd = undefined;
  }
}
