/** Metropolis on a model's own stand-in for its likelihood, such as the pseudo-likelihood. */
import { mapPausing, type Pausing } from '../../math/pauses.js';
import { need, type Datum, type Method } from './sampler.js';

export function surrogateMethod(name: string, options: readonly string[]): Method {
  return {
    options,
    create({ model, session }, given) {
      const surrogate = need(
        model,
        `a likelihood by ${name}`,
        model.surrogates?.[name],
      )(session, given);
      const known = new WeakMap<Datum, (theta: Float64Array) => Pausing<number>>();
      return {
        isExact: false,
        steps: 2,
        async logRatios(moves) {
          const ratios = [];
          for (const { current, proposed, datum } of moves) {
            const logLikelihood = known.get(datum) ?? (await surrogate(await datum.state()));
            known.set(datum, logLikelihood);
            const [after, before] = await session.job.drive(
              mapPausing([proposed, current], logLikelihood),
            );
            ratios.push(after - before);
          }
          return ratios;
        },
      };
    },
  };
}
