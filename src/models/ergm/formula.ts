/** Reads a list of terms as statnet writes them, such as `edges + gwesp(0.25, fixed = TRUE)`. */
import { invalidOption, show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';

export type Argument = string | boolean | number[];

export interface Call {
  readonly name: string;
  /** A bare word is a string. A number is a list of one. */
  readonly arguments: readonly { readonly key?: string; readonly value: Argument }[];
}

const TOKEN = /\s*("[^"]*"|'[^']*'|[(),+=~:]|[^\s(),+=~:"']+|\S)/gy;
const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e-?\d+)?$/i;
const WORD = /^[^(),+=~:"']+$/;
const LOGICAL = new Map(
  Object.entries({ TRUE: true, true: true, T: true, FALSE: false, false: false, F: false }),
);
const LONGEST_RANGE = 100;

class Parser {
  readonly #tokens: string[];

  constructor(text: string) {
    this.#tokens = Array.from(text.matchAll(TOKEN), ([, token]) => token);
  }

  #unexpected(expected: string): InputError {
    const got = this.#tokens.length > 0 ? show(this.#tokens.join('')) : 'nothing';
    const message = `The terms must be like "edges, gwesp(0.25)". Expected ${expected}; got ${got}.`;
    return new InputError('invalid-option', message);
  }

  #takes(...tokens: string[]): boolean {
    const isThere = tokens.every((token, k) => this.#tokens[k] === token);
    this.#tokens.splice(0, isThere ? tokens.length : 0);
    return isThere;
  }

  #next(pattern: RegExp, expected: string): string {
    if (!pattern.test(this.#tokens.at(0) ?? '')) {
      throw this.#unexpected(expected);
    }
    return this.#tokens.splice(0, 1)[0];
  }

  /** Items up to a closing bracket. */
  #list<T>(item: () => T): T[] {
    const items: T[] = [];
    while (!this.#takes(')')) {
      if (items.length > 0 && !this.#takes(',')) {
        throw this.#unexpected('a comma or a closing bracket');
      }
      items.push(item());
    }
    return items;
  }

  #numbers(): number[] {
    const first = Number(this.#next(NUMBER, 'a number'));
    const last = this.#takes(':') ? Number(this.#next(NUMBER, 'a number')) : first;
    if (!(last >= first && last - first < LONGEST_RANGE)) {
      throw invalidOption('A range', `rising, and up to ${LONGEST_RANGE} long`, `${first}:${last}`);
    }
    return Array.from({ length: last - first + 1 }, (_, k) => first + k);
  }

  #value(): Argument {
    if (this.#takes('c', '(')) {
      return this.#list(() => this.#numbers()).flat();
    }
    this.#takes('~');
    const token = this.#tokens.at(0) ?? '';
    if (NUMBER.test(token)) {
      return this.#numbers();
    }
    if (/^["'].+/.test(token)) {
      return this.#next(/./, 'a name').slice(1, -1);
    }
    return LOGICAL.get(this.#next(WORD, 'a value')) ?? token;
  }

  #call(): Call {
    const name = this.#next(WORD, 'a term');
    const argument = () => {
      const key = this.#tokens[1] === '=' ? this.#tokens.splice(0, 2)[0] : undefined;
      return { key, value: this.#value() };
    };
    return { name, arguments: this.#takes('(') ? this.#list(argument) : [] };
  }

  calls(): Call[] {
    this.#takes('~');
    const calls = [this.#call()];
    while (this.#takes(',') || this.#takes('+')) {
      calls.push(this.#call());
    }
    if (this.#tokens.length > 0) {
      throw this.#unexpected('a comma or a plus');
    }
    return calls;
  }
}

export function parseTerms(given: unknown): Call[] {
  const parts: unknown[] = Array.isArray(given) ? given : [given];
  if (!parts.every((part) => typeof part === 'string')) {
    throw invalidOption('terms', 'text such as "edges, gwesp(0.25)"', given);
  }
  return new Parser(parts.join(',')).calls();
}
