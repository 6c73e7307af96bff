/** The options of the methods that stand on a table. */
import { show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { clamp } from '../../math/vector.js';
import type { Lengths } from '../../models/abilities.js';
import type { Model } from '../../models/model.js';
import type { Context } from '../driver/context.js';
import { SWEEPS } from '../driver/simulation.js';
import { checkTable, type PrecomputedTable } from './table.js';

/** The draws at each point take about this many updates. */
const UPDATES_PER_POINT = 1e7;
const DRAWS = { least: 50, most: 2000 };

export const EFFORT_OPTIONS = {
  sweeps: option.integer({
    ...SWEEPS,
    byDefault: "twice the model's",
    help: 'The warm-up at each point of the table.',
  }),
  draws: option.integer({
    min: 4,
    max: 2 ** 20,
    byDefault: `${DRAWS.least} to ${DRAWS.most}, by the model's size`,
    help: 'The draws at each point of the table.',
  }),
};

export const TABLE_OPTIONS = {
  ...EFFORT_OPTIONS,
  table: option.deferred<PrecomputedTable>({
    range: 'a table',
    help: 'From precompute or an earlier posterior, for a model that differs at most in its data.',
  }),
  reusable: option.boolean({
    default: false,
    flag: false,
    help: 'Make the table accurate over the whole prior, so that other data can use it.',
  }),
};

export type TableOptions = Partial<option.Checked<typeof TABLE_OPTIONS>>;

/** How long to simulate at each point. */
export function effortOf(model: Model, { sweeps, draws }: TableOptions): Lengths {
  return {
    warmup: sweeps ?? 2 * model.sweeps,
    thin: 1,
    draws: draws ?? Math.round(clamp(UPDATES_PER_POINT / model.size, DRAWS.least, DRAWS.most)),
  };
}

/** The table among `options`, if there is one, which must be for this model. */
export async function givenTable({ model, session }: Context, options: TableOptions) {
  if (options.table === undefined) {
    return undefined;
  }
  const table = await session.job.drive(checkTable(options.table));
  const { length } = model.observed;
  const fits =
    table.points[0].length === model.parameters.length &&
    table.summaries.every((flat) => flat.length % length === 0 && flat.length >= 2 * length);
  const isAnother = table.model !== model.signature;
  if (isAnother || !fits) {
    const message = isAnother
      ? `The table is for "${table.model}", and the model is "${model.signature}".`
      : `The table for ${show(table.model)} is damaged.`;
    throw new InputError('invalid-option', `${message} Pre-compute another.`);
  }
  return table;
}
