/** What a method needs against what a model offers. That decides, before any work, which methods a model takes. */
import { invalidOption, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import type { Described, Options } from '../core/options.js';
import { ABILITIES, type Ability } from '../models/abilities.js';
import { offersOf, type Model, type ModelKind } from '../models/model.js';

/** A list is met by any one of it. Only a hidden model lacks `observed-data`. */
export type Need = Ability | readonly Ability[] | 'observed-data';

/** How a sampler or a maximum-likelihood estimator describes itself. */
export interface Method<
  Name extends string = string,
  Own extends Options = Options,
> extends Described<Name, Own> {
  readonly needs: readonly Need[];
  readonly maxParameters?: number;
}

/** A kind of model, or one model. */
export interface Offer extends Pick<
  ModelKind,
  'name' | 'offers' | 'samplerOptions' | 'samplerVersions'
> {
  readonly parameterCount?: number;
  readonly isHidden?: boolean;
}

export function offerOf(model: Model): Offer {
  const { kind, name, parameters } = model;
  return { ...kind, name, offers: offersOf(model), parameterCount: parameters.length };
}

export function describeNeed(need: Need): string {
  if (need === 'observed-data') {
    return 'data that are observed';
  }
  const phrases = [need].flat().map((ability) => ABILITIES[ability]);
  return phrases.join(', or ');
}

/** Why the model cannot take the method, if it cannot. */
function objection({ name, needs, maxParameters = Infinity }: Method, model: Offer) {
  const { offers, parameterCount = 0 } = model;
  const unmet = needs.find((need) =>
    need === 'observed-data'
      ? model.isHidden
      : ![need].flat().some((ability) => offers.includes(ability)),
  );
  if (unmet && !model.samplerVersions?.includes(name)) {
    const reason = `needs ${describeNeed(unmet)}, which the ${model.name} model does not have`;
    return { code: 'invalid-option', reason } as const;
  }
  const reason = `serves up to ${maxParameters} parameters, and the model has ${parameterCount}`;
  return parameterCount > maxParameters ? ({ code: 'too-large', reason } as const) : undefined;
}

export function methodsFor<Entry extends Method>(model: Offer, catalogue: readonly Entry[]) {
  return catalogue.filter((method) => !objection(method, model));
}

/** The method of this name. A refusal names those that the model does take. */
export function chooseMethod<Entry extends Method>(
  model: Offer,
  catalogue: readonly Entry[],
  given: unknown,
): Entry {
  const usable = methodsFor(model, catalogue)
    .map(({ name }) => show(name))
    .join(', ');
  const method = catalogue.find(({ name }) => name === given);
  if (!method) {
    throw invalidOption('method', usable ? `one of ${usable}` : 'the name of a method', given);
  }
  const refusal = objection(method, model);
  if (refusal) {
    const remedy = usable && ` Set method to one of ${usable}.`;
    throw new InputError(refusal.code, `The method ${method.name} ${refusal.reason}.${remedy}`);
  }
  return method;
}

/** A method's options on this model. */
export function optionsOf({ name, options }: Method, model: Offer): Options {
  return {
    ...(!model.samplerVersions?.includes(name) && options),
    ...model.samplerOptions?.[name],
  };
}
