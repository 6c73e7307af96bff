/**
 * β of a hidden Potts model. Given the labels it has the posterior of an observed lattice, so any
 * sampler can make its step. Those that must know where the posterior is start halfway through the
 * warm-up, and until then a rough curve stands in for them.
 */
import type { Checked, Options } from '../core/options.js';
import type { Resumable } from '../core/state.js';
import type { Context } from '../inference/driver/context.js';
import { Metropolis } from '../inference/driver/metropolis.js';
import { curveSampler } from '../inference/samplers/path-sampling.js';
import type { ChainData, ChainMethod } from '../inference/samplers/sampler.js';
import { spanPrior } from '../inference/tables/line.js';
import { givenTable } from '../inference/tables/options.js';
import { momentsOf } from '../math/covariance.js';
import type { RandomStream } from '../math/random.js';
import type { NormalApproximation } from '../models/abilities.js';
import type { Model } from '../models/model.js';

export interface CouplingPlan {
  readonly context: Context;
  readonly method: ChainMethod;
  readonly options: Checked<Options>;
  readonly randoms: readonly RandomStream[];
  readonly warmup: number;
  /** The model of some labels. */
  modelOf(labels: unknown): Promise<Model>;
}

/** All that the second sampler is made from. */
interface Handover {
  readonly guess: NormalApproximation;
  readonly labels: unknown;
  readonly random: number;
}

export type Coupling = Awaited<ReturnType<typeof startCoupling>>;

export async function startCoupling(plan: CouplingPlan, beta: number) {
  const { context, method, options, randoms, warmup } = plan;
  const { prior, random } = context;
  const roughVariance = 1 / context.model.size;
  const roughTable = async () =>
    (await givenTable(context, options)) ?? spanPrior(context, {}, 'rough');
  const first = method.needsPilot
    ? curveSampler(context, await roughTable())
    : await method.create(context, options);
  const start = { estimate: Float64Array.of(beta), covariance: Float64Array.of(roughVariance) };
  const pilotLength = warmup >> 1;
  const tuning = { warmup: method.needsPilot ? pilotLength : warmup };
  let chains = new Metropolis(first, prior, start, randoms, tuning);
  /** The draws of the pilot, while it lasts. */
  let pilot: Float64Array[][] | undefined = method.needsPilot ? [] : undefined;
  let handover: Handover | undefined;

  async function handOver(given: Handover): Promise<void> {
    const [{ guess }, { table }] = [given, chains.sampler];
    const model = await plan.modelOf(given.labels);
    random.restore(given.random);
    const second = await method.create(
      { ...context, model, pilot: table && { guess, table } },
      options,
    );
    const rest = { warmup: warmup - pilotLength, starts: chains.thetas };
    chains = new Metropolis(second, prior, guess, randoms, rest);
    [pilot, handover] = [undefined, given];
  }
  /** A resumed run that is past its pilot makes the second sampler again, as it was made before. */
  const state: Resumable<{ pilot?: Float64Array[][]; handover?: Handover; chains: unknown }> = {
    save: async () => ({ pilot, handover, chains: await chains.state.save() }),
    async restore(saved) {
      if (saved.handover) {
        await handOver(saved.handover);
      }
      pilot = saved.pilot;
      await chains.state.restore(saved.chains);
    },
  };
  return {
    state,
    get chains() {
      return chains;
    },
    async iterate(data: readonly ChainData[]): Promise<void> {
      if (pilot?.length === pilotLength) {
        const later = [...pilot.slice(pilotLength >> 1).flat(), ...chains.thetas];
        const { mean, covariance } = momentsOf(later);
        const guess = {
          estimate: mean,
          covariance: covariance.map((entry) => entry || roughVariance),
        };
        await handOver({ guess, labels: await data[0].state(), random: random.save() });
      }
      await chains.iterate(data, context.session.job);
      pilot?.push([...chains.thetas]);
    },
  };
}
