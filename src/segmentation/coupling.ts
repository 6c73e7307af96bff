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
  readonly start: number;
  /** The model of some labels. */
  modelOf(labels: unknown): Promise<Model>;
}

/** All that the second sampler is made from. */
interface Handover {
  readonly guess: NormalApproximation;
  readonly labels: unknown;
  readonly random: number;
}

export class Coupling {
  chains: Metropolis;
  readonly #plan: CouplingPlan;
  /** The draws of the pilot, while it lasts. */
  #pilot: Float64Array[][] | undefined;

  #handover: Handover | undefined;

  private constructor(plan: CouplingPlan, chains: Metropolis) {
    this.#plan = plan;
    this.chains = chains;
    this.#pilot = plan.method.needsPilot ? [] : undefined;
  }

  static async create(plan: CouplingPlan): Promise<Coupling> {
    const { context, method, options, randoms, warmup, start } = plan;
    const sampler = method.needsPilot
      ? curveSampler(
          context,
          (await givenTable(context, options)) ?? (await spanPrior(context, {}, 'rough')),
        )
      : await method.create(context, options);
    const guess = {
      estimate: Float64Array.of(start),
      covariance: Float64Array.of(1 / context.model.size),
    };
    return new Coupling(
      plan,
      new Metropolis(sampler, context.prior, guess, randoms, {
        warmup: method.needsPilot ? warmup >> 1 : warmup,
      }),
    );
  }

  /** A resumed run that is past its pilot makes the second sampler again, as it was made before. */
  get state(): Resumable<{ pilot?: Float64Array[][]; handover?: Handover; chains: unknown }> {
    return {
      save: async () => ({
        pilot: this.#pilot,
        handover: this.#handover,
        chains: await this.chains.state.save(),
      }),
      restore: async ({ pilot, handover, chains }) => {
        if (handover) {
          await this.#handOver(handover);
        }
        this.#pilot = pilot;
        await this.chains.state.restore(chains);
      },
    };
  }

  #guessFrom(draws: Float64Array[][]): NormalApproximation {
    const { mean, covariance } = momentsOf([
      ...draws.slice(draws.length >> 1).flat(),
      ...this.chains.thetas,
    ]);
    return {
      estimate: mean,
      covariance: covariance.map((variance) => variance || 1 / this.#plan.context.model.size),
    };
  }

  async #handOver(handover: Handover): Promise<void> {
    const { context, method, options, randoms, warmup } = this.#plan;
    const { thetas, sampler: rough } = this.chains;
    const { guess } = handover;
    const model = await this.#plan.modelOf(handover.labels);
    context.random.restore(handover.random);
    const sampler = await method.create(
      { ...context, model, pilot: rough.table && { guess, table: rough.table } },
      options,
    );
    this.chains = new Metropolis(sampler, context.prior, guess, randoms, {
      warmup: warmup - (warmup >> 1),
      starts: thetas,
    });
    [this.#pilot, this.#handover] = [undefined, handover];
  }

  async iterate(data: readonly ChainData[]): Promise<void> {
    if (this.#pilot?.length === this.#plan.warmup >> 1) {
      const [guess, labels] = [this.#guessFrom(this.#pilot), await data[0].state()];
      await this.#handOver({ guess, labels, random: this.#plan.context.random.save() });
    }
    await this.chains.iterate(data, this.#plan.context.session.job);
    this.#pilot?.push([...this.chains.thetas]);
  }
}
