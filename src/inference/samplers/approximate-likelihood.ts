/** Metropolis on a model's stand-in for its likelihood, such as the pseudo-likelihood. */
import * as option from '../../core/options.js';
import type { Session } from '../../engine/session.js';
import { WINDOW_OPTIONS } from '../../lattice/oca/windows.js';
import type { Pausing } from '../../math/pauses.js';
import type { Surrogate } from '../../models/abilities.js';
import { need } from '../../models/model.js';
import { defineSampler, type ChainData, type Sampler } from './sampler.js';

function samplerOn(surrogate: Surrogate, { job }: Session): Sampler {
  const known = new WeakMap<ChainData, (theta: Float64Array) => Pausing<number>>();
  return {
    isExact: false,
    steps: 2,
    async logRatios(moves) {
      const ratios = [];
      for (const { current, proposed, data } of moves) {
        const logLikelihood = known.get(data) ?? (await surrogate(await data.state()));
        known.set(data, logLikelihood);
        const after = await job.drive(logLikelihood(proposed));
        const before = await job.drive(logLikelihood(current));
        ratios.push(after - before);
      }
      return ratios;
    },
  };
}

export const pseudoLikelihood = defineSampler({
  name: 'pseudo-likelihood',
  summary: 'Metropolis on the pseudo-likelihood, whose posterior is too narrow.',
  options: {},
  needs: ['pseudo-likelihood'],
  create: ({ model, session }) => samplerOn(need(model, 'pseudo-likelihood')(session), session),
});

export const oca = defineSampler({
  name: 'oca',
  summary: 'Metropolis on the ordered conditional approximation, for a whole rectangle.',
  options: WINDOW_OPTIONS,
  needs: ['ordered-likelihood'],
  create: ({ model, session }, options) =>
    samplerOn(need(model, 'ordered-likelihood')(session, options), session),
});

export const truncated = defineSampler({
  name: 'truncated',
  summary: 'Metropolis on a likelihood whose sum for Z is cut short.',
  options: {
    maxCount: option.integer({
      min: 1,
      byDefault: 'twice the largest in the data, and 20',
      help: 'The last count in the sum for Z.',
    }),
  },
  needs: ['truncated-likelihood'],
  create: ({ model, session }, { maxCount }) =>
    samplerOn(need(model, 'truncated-likelihood')(maxCount), session),
});
