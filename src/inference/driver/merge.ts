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

function pool(parts: readonly Latent[], average: (of: (shard: number) => number) => number) {
  const mean = parts[0].mean.map((_, k) => average((s) => parts[s].mean[k]));
  const sd = mean.map((centre, k) =>
    Math.sqrt(average((s) => parts[s].sd[k] ** 2 + (parts[s].mean[k] - centre) ** 2)),
  );
  return { labels: parts[0].labels, mean, sd };
}

export const chainsMerger: Merger<Omit<Posterior, keyof Reported>> = {
  merge(parts: readonly ChainsPart[], log) {
    const [{ fixed, latent, ...first }] = parts;
    const chains = parts.reduce((all, { sampler }) => all + sampler.chains, 0);
    const average = (of: (shard: number) => number) =>
      parts.reduce((all, { sampler }, s) => all + (sampler.chains / chains) * of(s), 0);
    const draws = Object.fromEntries(
      Object.keys(first.draws).map((name) => [name, parts.flatMap((part) => part.draws[name])]),
    );
    const ofShards = (name: string) => parts.flatMap((part) => part.latent?.[name] ?? []);
    const pooled = (name: string): [string, Latent] => [name, pool(ofShards(name), average)];
    return {
      ...first,
      draws,
      sampler: {
        ...first.sampler,
        chains,
        acceptance: average((s) => parts[s].sampler.acceptance),
      },
      ...(latent && { latent: Object.fromEntries(Object.keys(latent).map(pooled)) }),
      parameters: finish(summarizeAll(draws, log, fixed)),
    };
  },
};
