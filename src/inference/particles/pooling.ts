/**
 * One archive from draws at several references, each weighted by the mixture of them all. The
 * references' own Z are found by the self-consistent iteration of Geyer (1994).
 */
import { COST, eachGradually, mapPausing, mapRows } from '../../math/pauses.js';
import { addScaled, difference, dot, joinLists, max } from '../../math/vector.js';
import { densityCost } from '../../models/density.js';
import type { Model } from '../../models/model.js';
import { Archive } from './archive.js';
import { logDensitiesAt } from './tempering.js';

const MAX_ITERATIONS = 2000;
const TOLERANCE = 1e-5;

/** `draws` has equally many summaries for each reference. */
export function* pool(model: Model, references: Float64Array[], draws: Float64Array[]) {
  const logDensities = logDensitiesAt(model, references);
  // Measured against the data's, the densities stay within the range of f64.
  const ofData = logDensities(model.observed);
  const entryOf = (summary: Float64Array) => {
    const logs = difference(logDensities(summary), ofData);
    const largest = max(logs);
    return { summary, largest, densities: logs.map((log) => Math.exp(log - largest)) };
  };
  const cost = densityCost(model) * references.length;
  const entries = joinLists(
    yield* mapPausing(draws, (flat) => mapRows(flat, model.observed.length, cost, entryOf)),
  );
  const each = entries.length / references.length;
  let inverses = ofData.map(() => 1);
  for (let left = MAX_ITERATIONS, change = Infinity; left > 0 && change > TOLERANCE; left--) {
    const totals = ofData.map(() => 0);
    yield* eachGradually(entries, COST.call * references.length, ({ densities }) =>
      addScaled(totals, 1 / dot(densities, inverses), densities),
    );
    change = max(totals.map((total, k) => Math.abs((total * inverses[k]) / each - 1)));
    inverses = totals.map((total) => each / Math.max(total, 1e-200));
    yield;
  }
  const archive = new Archive(model);
  yield* eachGradually(entries, COST.object, ({ summary, largest, densities }) => {
    archive.add(summary, -largest - Math.log(dot(densities, inverses)));
  });
  return archive;
}
