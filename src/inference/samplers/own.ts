/** Samplers whose noisy ratios only the model can estimate, such as the pseudo-marginal one (Beaumont 2003). */
import { InputError } from '../../core/errors.js';
import { seedFrom } from '../../models/model.js';
import { need, type Method } from './sampler.js';

const OWN_OPTIONS = ['ratio', 'ratioDraws'];

/** The model's own version of the method `name`, or else the `general` one. */
export function ownMethod(name: string, general?: Method): Method {
  return {
    options: [...(general?.options ?? ['draws']), ...OWN_OPTIONS],
    async create(context, options) {
      const { model, session, random } = context;
      const judge = await model.judges?.[name]?.(
        session,
        seedFrom(random.seed(), context.firstChain),
        options,
      );
      if (judge) {
        return { ...judge, isExact: false };
      }
      const method = need(model, 'an estimate of its likelihood', general);
      const stray = OWN_OPTIONS.find((own) => own in options);
      if (stray) {
        throw new InputError(
          'invalid-option',
          `For the ${model.name} model, ${name} has no option ${stray}.`,
        );
      }
      return method.create(context, options);
    },
  };
}
