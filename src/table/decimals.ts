/** Parses decimal numbers straight from a line, correctly rounded and mostly without a substring. */

const PLUS = 0x2b;
const MINUS = 0x2d;
const ZERO = 0x30;
const LOWER_E = 0x65;
const CASE_BIT = 0x20;

export const POINT = 0x2e;
export const COMMA = 0x2c;

/** The powers of ten that f64 holds exactly. */
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/**
 * The number that fills `text` from `start` to `end`, with the character code `mark` as its
 * decimal mark, or NaN. Unlike `Number`, it refuses empty text, hexadecimal and `Infinity`.
 */
export function parseDecimal(text: string, start: number, end: number, mark = POINT): number {
  if (start >= end) return NaN;
  const sign = text.charCodeAt(start);
  const first = sign === MINUS || sign === PLUS ? start + 1 : start;
  let digits = 0;
  let markAt = -1;
  let i = first;
  for (; i < end; i++) {
    const code = text.charCodeAt(i);
    if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + (code - ZERO);
    else if (code === mark && markAt < 0) markAt = i;
    else break;
  }
  if (i - first === (markAt < 0 ? 0 : 1)) return NaN;

  let power = markAt < 0 ? 0 : markAt + 1 - i;
  if (i < end) {
    if ((text.charCodeAt(i) | CASE_BIT) !== LOWER_E) return NaN;
    power += parseExponent(text, i + 1, end);
    if (Number.isNaN(power)) return NaN;
  }
  // Clinger's fast path: with both operands exact, one operation rounds correctly.
  if (digits < 2 ** 52 && Math.abs(power) < POWERS.length) {
    const size = power < 0 ? digits / POWERS[-power] : digits * POWERS[power];
    return sign === MINUS ? -size : size;
  }
  const token = text.slice(start, end);
  return Number(mark === COMMA ? token.replace(',', '.') : token);
}

/** The whole number written as digits alone from `start` to `end`, or NaN. */
export function parseDigits(text: string, start: number, end: number): number {
  let value = start < end ? 0 : NaN;
  for (let i = start; i < end; i++) {
    const digit = text.charCodeAt(i) - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value;
}

function parseExponent(text: string, start: number, end: number): number {
  const sign = text.charCodeAt(start);
  if (sign === MINUS) return -parseDigits(text, start + 1, end);
  return parseDigits(text, sign === PLUS ? start + 1 : start, end);
}

/** Like {@link parseDecimal}, but also takes `Inf`, a typeset minus and Fortran's `1.5D+03`. */
export function parseNumber(cell: string, mark = POINT): number {
  const plain = parseDecimal(cell, 0, cell.length, mark);
  if (!Number.isNaN(plain) || !/^[-+−\d.,i]/i.test(cell)) return plain;
  const text = cell.replaceAll('−', '-').replace(/([.,]\d*)d(?=[-+]\d)/i, '$1e');
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return parseDecimal(text, 0, text.length, mark);
}
