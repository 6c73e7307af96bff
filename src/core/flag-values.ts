/** Reads the text of a flag as an option's value. Ranges are checked later, as for any caller. */
import { fieldsOf, type Fields } from './checks.js';
import { InputError } from './errors.js';

/** `earlier` is the value so far, if the flag is repeated. */
export type FlagParser = (text: string, earlier?: unknown) => unknown;

function unreadable(expected: string): InputError {
  return new InputError('invalid-option', `Expected ${expected}.`);
}

export function parseNumber(text: string): number {
  if (!/^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text)) {
    throw unreadable('a number, such as 12, 0.5 or 1e-8');
  }
  return Number(text);
}

export function parseList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

export function parseNumbers(text: string): number[] {
  return parseList(text).map(parseNumber);
}

/** `a=b,c=d`, added to the pairs of earlier flags. A name may have "=" in it. */
export function pairsParser(example: string, parseValue: (text: string) => unknown) {
  return (text: string, earlier?: unknown): Fields => {
    const pairs = parseList(text).map((item): [string, unknown] => {
      const at = item.lastIndexOf('=');
      if (at < 1) {
        throw unreadable(`a list such as ${example}`);
      }
      return [item.slice(0, at).trim(), parseValue(item.slice(at + 1).trim())];
    });
    return { ...fieldsOf(earlier), ...Object.fromEntries(pairs) };
  };
}
