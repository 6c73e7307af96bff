/** Writes CSV (RFC 4180, with LF line ends). Numbers are written so that they read back exactly. */
import { checkGrid, type GridLike } from '../grid.js';
import { parseDecimal } from '../../table/decimals.js';

const CHUNK_CHARACTERS = 2 ** 16;

/**
 * A table as CSV text. Text that a spreadsheet would run as a formula, such as `=1+1`, gets an
 * apostrophe in front; text that is a number, such as the label `-1`, does not.
 */
export function encodeCsv(
  header: readonly string[],
  rows: Iterable<readonly (string | number)[]>,
): string {
  let text = encodeRow(header);
  for (const row of rows) text += encodeRow(row);
  return text;
}

/** A two-dimensional grid as CSV, a line a row and with no header, in chunks made on demand. */
export function encodeGridCsv(grid: GridLike): Iterable<Uint8Array> {
  checkGrid(grid, 2);
  const { shape, data } = grid;
  const columns = shape[1];
  return {
    *[Symbol.iterator]() {
      const encoder = new TextEncoder();
      let text = '';
      for (let i = 0; i < data.length; i++) {
        text += String(data[i]) + ((i + 1) % columns === 0 ? '\n' : ',');
        if (text.length >= CHUNK_CHARACTERS || i === data.length - 1) {
          yield encoder.encode(text);
          text = '';
        }
      }
    },
  };
}

export function encodeRow(cells: readonly (string | number)[]): string {
  // A row of one empty cell must not look like a blank line.
  return `${cells.map(encodeCell).join(',') || '""'}\n`;
}

function encodeCell(cell: string | number): string {
  if (typeof cell === 'number') return String(cell);
  const isFormula = /^\s*[-+=@]/.test(cell) && Number.isNaN(parseDecimal(cell, 0, cell.length));
  const text = isFormula ? `'${cell}` : cell;
  return /[",;\t\r\n]|^[\s#]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
