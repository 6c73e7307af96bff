/** Pre-computations: draws of a model's summaries at some values of θ, which do not depend on the data. */
import {
  checkInteger,
  fieldsOf,
  invalidOption,
  isList,
  show,
  type Fields,
} from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { FINITE, readVector, readVectorGradually } from '../../math/grid.js';
import { mapPausing, type Pausing } from '../../math/pauses.js';
import { clamp } from '../../math/vector.js';
import type { Lengths, Model } from '../../models/model.js';
import { readSweeps, recall, simulatorOf, type Context } from '../samplers/sampler.js';

export interface PrecomputedTable {
  /** Describes the model and its lattice or size. A table serves no other. */
  readonly model: string;
  readonly points: readonly Float64Array[];
  /** For each point, the summaries of its draws, one after another. */
  readonly summaries: readonly Float64Array[];
}

export const TABLE_OPTIONS = ['sweeps', 'draws', 'table', 'reusable'];

/** The draws at each point take about this many updates. */
const UPDATES_PER_POINT = 1e7;
const DRAWS = { least: 50, most: 2000 };
const UPDATES_PER_BATCH = 2 ** 23;
const MAX_BATCH = 4096;

/** How long to simulate at each point. */
export function readEffort(model: Model, options: Fields): Lengths {
  const byDefault = Math.round(clamp(UPDATES_PER_POINT / model.size, DRAWS.least, DRAWS.most));
  return {
    warmup: readSweeps(options, 2 * model.sweeps),
    thin: 1,
    draws: checkInteger('draws', options.draws ?? byDefault, 4, 2 ** 20),
  };
}

/** The summaries of draws at each point. The points run as one batch, as far as memory allows. */
export async function simulateAt(
  context: Context,
  points: readonly Float64Array[],
  lengths: Lengths,
): Promise<Float64Array[]> {
  const { model, session } = context;
  session.engine.requireMemory(
    'The table',
    16 * points.length * lengths.draws * model.observed.length,
    'Make fewer draws.',
  );
  const batch = clamp(Math.floor(UPDATES_PER_BATCH / model.size), 1, MAX_BATCH);
  const results: Float64Array[] = [];
  while (results.length < points.length) {
    const part = points.slice(results.length, results.length + batch);
    const simulate = () => {
      const simulator = simulatorOf(context, part.length);
      return simulator.run(part, lengths).finally(() => simulator.destroy());
    };
    results.push(...(await recall(context, simulate)));
    await session.job.checkpoint();
  }
  return results;
}

/** A checked copy of a table from a file or a caller. */
export function* checkTable(given: unknown): Pausing<PrecomputedTable> {
  const { model, points, summaries } = fieldsOf(given);
  if (
    typeof model !== 'string' ||
    !isList(points) ||
    !isList(summaries) ||
    points.length < 2 ||
    points.length !== summaries.length
  ) {
    throw invalidOption(
      'table',
      'a table from precompute, with summaries for each of two or more points',
      given,
    );
  }
  const lengthOf = (own: unknown) => Math.max(1, isList(own) ? own.length : 0);
  const table = {
    model,
    points: Array.from(points, (own, k) =>
      readVector(`points[${k}]`, own, lengthOf(points[0]), FINITE),
    ),
    summaries: yield* mapPausing(summaries, (own, k) =>
      readVectorGradually(`summaries[${k}]`, own, lengthOf(own), FINITE),
    ),
  };
  if (new Set(table.points.map(String)).size < points.length) {
    throw new InputError('invalid-value', 'The table has the same point twice.');
  }
  return table;
}

/** The table among `options`, if there is one, which must be for this model. */
export async function givenTable(
  { model, session }: Context,
  options: Fields,
): Promise<PrecomputedTable | undefined> {
  if (options.table === undefined) {
    return undefined;
  }
  const table = await session.job.drive(checkTable(options.table));
  const { length } = model.observed;
  const fits =
    table.points[0].length === model.parameters.length &&
    table.summaries.every((own) => own.length % length === 0 && own.length >= 2 * length);
  if (table.model !== model.signature || !fits) {
    const message =
      fits || table.model !== model.signature
        ? `The table is for "${table.model}", and the model is "${model.signature}".`
        : `The table for ${show(table.model)} is damaged.`;
    throw new InputError('invalid-option', `${message} Pre-compute another.`);
  }
  return table;
}
