/** Reads which sampler a call asks for, and its options. */
import { fieldsOf, isList } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { checkOptions } from '../../core/options.js';
import type { Ability } from '../../models/abilities.js';
import { chooseMethod, optionsOf, type Offer } from '../needs.js';
import type { SamplingMethod } from './sampler.js';

interface Call<Entry> {
  readonly name: string;
  readonly catalogue: readonly Entry[];
  readonly byDefault: string;
  /** The names of its options that are no sampler's. */
  readonly others: readonly string[];
}

/** `fields` is what was given, which checkpoints and shards compare, and `options` is the sampler's, with defaults. */
export function readRequest<Entry extends SamplingMethod>(
  call: Call<Entry>,
  model: Offer,
  given: unknown,
) {
  const fields = Object.fromEntries(
    Object.entries(fieldsOf(given)).filter(([, value]) => value !== undefined),
  );
  // A table stands in for simulation.
  const hasTable = 'table' in fields && !model.offers.includes('latent-sampler');
  const offers: readonly Ability[] = hasTable ? [...model.offers, 'simulation'] : model.offers;
  const name = fields.method ?? call.byDefault;
  const method = chooseMethod({ ...model, offers }, call.catalogue, name);
  if (!method.table && ('table' in fields || 'reusable' in fields)) {
    const message = `The method ${method.name} has no table to read or to save.`;
    throw new InputError('invalid-option', message);
  }
  const isRecord = given instanceof Object && !isList(given);
  const owner = `${call.name} by ${method.name}`;
  const described = optionsOf(method, model);
  const options = checkOptions(owner, described, isRecord ? fields : given, call.others);
  return { method, fields, options };
}
