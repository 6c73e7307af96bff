/** A posterior from the chains of its shards. */
import type { Reported } from '../../engine/run.js';
import type { Merger } from '../../engine/shard.js';
import { finish } from '../../math/pauses.js';
import type { Latent } from '../../models/abilities.js';
import { summarizeAll, type Posterior } from '../posterior.js';

export interface ChainsPart extends Pick<
  Posterior,
  'model' | 'sampler' | 'draws' | 'table' | 'latent'
> {
  /** The names among the draws that may well be constant. */
  readonly fixed: readonly string[] | undefined;
}

function pool(parts: readonly Latent[], shares: readonly number[]): Latent {
  const [{ labels, mean: first }] = parts;
  const average = (of: (part: Latent) => number) =>
    parts.reduce((all, part, s) => all + shares[s] * of(part), 0);
  const mean = first.map((_, k) => average((part) => part.mean[k]));
  return {
    labels,
    mean,
    sd: mean.map((centre, k) =>
      Math.sqrt(average((part) => part.sd[k] ** 2 + (part.mean[k] - centre) ** 2)),
    ),
  };
}

export const chainsMerger: Merger<Omit<Posterior, keyof Reported>> = {
  merge(parts: readonly ChainsPart[], log) {
    const [{ fixed, latent, ...first }] = parts;
    const chains = parts.reduce((all, { sampler }) => all + sampler.chains, 0);
    const shares = parts.map(({ sampler }) => sampler.chains / chains);
    const acceptance = parts.reduce(
      (all, { sampler }, s) => all + shares[s] * sampler.acceptance,
      0,
    );
    const draws = Object.fromEntries(
      Object.keys(first.draws).map((name) => [name, parts.flatMap((part) => part.draws[name])]),
    );
    const pooled = (name: string): [string, Latent] => [
      name,
      pool(
        parts.flatMap((part) => part.latent?.[name] ?? []),
        shares,
      ),
    ];
    return {
      ...first,
      draws,
      sampler: { ...first.sampler, chains, acceptance },
      ...(latent && { latent: Object.fromEntries(Object.keys(latent).map(pooled)) }),
      parameters: finish(summarizeAll(draws, log, fixed)),
    };
  },
};
