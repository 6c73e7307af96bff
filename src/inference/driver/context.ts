/** What a method runs within. */
import { checkInteger, type Unchecked } from '../../core/checks.js';
import type { Checkpoint } from '../../engine/checkpoint.js';
import type { Engine } from '../../engine/engine.js';
import type { JobOptions } from '../../engine/job.js';
import { openSession, SESSION_OPTIONS, type Session } from '../../engine/session.js';
import { RandomStream } from '../../math/random.js';
import { randomSeed } from '../../math/threefry.js';
import type { NormalApproximation } from '../../models/abilities.js';
import type { Model } from '../../models/model.js';
import type { PrecomputedTable } from '../tables/table.js';
import { JointPrior } from './joint-prior.js';

export interface Context {
  readonly session: Session;
  readonly model: Model;
  readonly prior: JointPrior;
  readonly chains: number;
  /** In a shard, the number of its first chain. */
  readonly firstChain?: number;
  readonly checkpoint?: Checkpoint;
  /** For seeds, and whatever else belongs to no chain. */
  readonly random: RandomStream;
  /** Whether the data are hidden, so that the model's own are only a first draw of them. */
  readonly isHidden?: boolean;
  /** In a hidden model: where a rough first run has found the posterior, and the table that it used. */
  readonly pilot?: { readonly guess: NormalApproximation; readonly table: PrecomputedTable };
}

/** That of a call which makes its steps through a checkpoint. */
export type LongContext = Context & Required<Pick<Context, 'checkpoint'>>;

export interface ContextOptions extends JobOptions {
  readonly seed?: number;
  readonly engine?: Engine;
}

export const CONTEXT_OPTIONS = ['seed', ...SESSION_OPTIONS] as const;

/** The result of a long part of the set-up, from the checkpoint if it is there. The work may use `random`. */
export function recall<T>({ checkpoint, random }: Context, work: () => Promise<T>): Promise<T> {
  return checkpoint ? checkpoint.recall(random, work) : work();
}

/** For a public call that has no chains of θ. `finish` gives the result's `run` and `warnings`. */
export function openContext(
  model: Model,
  options: Unchecked<ContextOptions & { priors: unknown }>,
) {
  const session = openSession(options);
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  const prior = new JointPrior(model, options.priors);
  const context: Context = { session, model, prior, chains: 1, random: new RandomStream(seed) };
  return { context, finish: () => session.log.finish(seed) };
}
