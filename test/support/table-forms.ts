/** One table in every form that calls take. */
import { tableFromArrays } from 'apache-arrow';
import { fromCSV } from 'arquero';
import { csvFormat, csvParse } from 'd3-dsv';
import { readTable } from '../../src/io/index.js';

/**
 * From an object of columns. `named` forms carry the names. `positional` ones do not, and the
 * matrices among them are there only if every cell is a number.
 */
export async function formsOf(columns) {
  const names = Object.keys(columns);
  const rows = Array.from(columns[names[0]], (_, i) => names.map((name) => columns[name][i]));
  const objects = rows.map((row) => Object.fromEntries(row.map((cell, j) => [names[j], cell])));
  const text = csvFormat(objects, names);
  const mapColumns = (change) =>
    Object.fromEntries(names.map((name) => [name, change(Array.from(columns[name]))]));
  const typed = (cells) =>
    cells.every(Number.isInteger) ? BigInt64Array.from(cells, BigInt) : cells;
  const padded = fromCSV(`${text}\n${text.split('\n')[1]}`);
  const flat = rows.flat();
  return {
    named: {
      'row objects': objects,
      'row objects from d3.csvParse': csvParse(text),
      'an object of columns': columns,
      'an object of columns of text': mapColumns((cells) =>
        cells.map((cell) => String(cell ?? '')),
      ),
      'an Arrow table': tableFromArrays(mapColumns(typed)),
      'a filtered Arquero table': padded.filter(`(d) => op.row_number() <= ${rows.length}`),
      'the result of readTable': await readTable(new TextEncoder().encode(text), { header: true }),
    },
    positional: {
      'lists of rows': rows,
      ...(flat.every(Number.isFinite) && {
        'typed rows': rows.map((row) => Float64Array.from(row)),
        'a typed matrix': { shape: [rows.length, names.length], data: Float64Array.from(flat) },
      }),
    },
  };
}
