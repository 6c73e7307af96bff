/** Draws as CSV, and pre-computations as files. */
import type { Posterior } from '../inference/posterior.js';
import { checkTable, type PrecomputedTable } from '../inference/tables/table.js';
import { finish } from '../math/pauses.js';
import type { ByteSource } from './bytes/source.js';
import { encodeRow } from './csv/write.js';
import { encodeDocument, readDocument, type DocumentOptions } from './document.js';

const TABLE_FILE = { format: 'isinglass-table', version: 1, noun: 'pre-computation' };
const LINES_PER_CHUNK = 1000;

/** A line for each draw, in chunks. `.chain`, `.iteration` and `.draw` count from 1, as in R's posterior package. */
export function* encodeDraws({ draws }: Pick<Posterior, 'draws'>): Generator<string, void> {
  const columns = Object.values(draws);
  let text = encodeRow(['.chain', '.iteration', '.draw', ...Object.keys(draws)]);
  for (const [chain, { length }] of columns[0].entries()) {
    for (let i = 0; i < length; i++) {
      const values = columns.map((column) => column[chain][i]);
      text += encodeRow([chain + 1, i + 1, chain * length + i + 1, ...values]);
      if (i % LINES_PER_CHUNK === 0) {
        yield text;
        text = '';
      }
    }
  }
  yield text;
}

/** A line for each latent quantity of a spatial model, such as a region's effect. */
export function encodeLatent({ latent = {} }: Pick<Posterior, 'latent'>): string {
  const lines = Object.entries(latent).flatMap(([quantity, { labels, mean, sd }]) =>
    labels.map((label, k) => encodeRow([quantity, label, mean[k], sd[k]])),
  );
  return encodeRow(['quantity', 'label', 'mean', 'sd']) + lines.join('');
}

/** JSON text for `readPrecomputed`. */
export function encodePrecomputed(table: PrecomputedTable): string {
  const { model, points, summaries } = finish(checkTable(table));
  const plain = (lists: readonly Float64Array[]) => lists.map((list) => Array.from(list));
  return encodeDocument(TABLE_FILE, { model, points: plain(points), summaries: plain(summaries) });
}

/** Reads what `encodePrecomputed` or `--save-table` wrote, in this release or an earlier one. */
export function readPrecomputed(
  source: ByteSource,
  options: DocumentOptions = {},
): Promise<PrecomputedTable> {
  return readDocument(source, TABLE_FILE, options, checkTable);
}
