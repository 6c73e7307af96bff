/** Reads a pattern of points in the plane. */
import { show } from '../core/checks.js';
import { mapPausing } from '../math/pauses.js';
import type { ByteSource } from './bytes/source.js';
import { checkReadOptions, type ReadOptions } from './options.js';
import { numbersOf } from './read-edges.js';
import { readColumns } from './read-table.js';
import { Report } from './report.js';
import type { Selector } from './table.js';

export interface Points {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly warnings: string[];
}

/** The columns `x` and `y`, in any case and among any others; or a table's only two. */
export async function readPoints(source: ByteSource, options: ReadOptions = {}): Promise<Points> {
  checkReadOptions('readPoints', options);
  const report = new Report(options.fileName, options.signal);
  const isNamed = (name: string) => /^[xy]$/i.test(name);
  const select: Selector = (names) => {
    const found = names.filter(isNamed).map((name) => name.toLowerCase());
    if (names.length !== 2 && found.sort().join() !== 'x,y') {
      throw report.invalid(`expected the columns x and y, or only two; got ${show(names)}.`);
    }
    return names.map((name) => (names.length === 2 || isNamed(name) ? 'number' : 'skip'));
  };
  const table = await readColumns(source, select, options, report);
  const [first, second] = await report.job.drive(
    mapPausing(table.columns, (column) => numbersOf(column, table, report)),
  );
  const [x, y] = /^y$/i.test(table.columns[0].name) ? [second, first] : [first, second];
  return { x, y, warnings: report.warnings };
}
