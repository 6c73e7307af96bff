/** Arrays of a WGSL struct of 32-bit scalars on the host, with the layout read from the shader's text. */

export interface Layout {
  readonly words: number;
  readonly fields: Readonly<Record<string, { readonly at: number; readonly isFloat: boolean }>>;
}

export function layoutOf(source: string, name: string): Layout {
  const body = new RegExp(`struct ${name} ?\\{([^}]*)\\}`).exec(source.replace(/\/\/.*/g, ''));
  const fields = Array.from(
    body?.[1].matchAll(/(\w+): ?([uf])32,/g) ?? [],
    ([, field, type], at) => [field, { at, isFloat: type === 'f' }] as const,
  );
  return { words: fields.length, fields: Object.fromEntries(fields) };
}

export class Structs {
  readonly words: Uint32Array;
  readonly #floats: Float32Array;
  readonly #layout: Layout;

  constructor(layout: Layout, count: number) {
    this.#layout = layout;
    this.words = new Uint32Array(count * layout.words);
    this.#floats = new Float32Array(this.words.buffer);
  }

  /** The words of the first `count`. */
  first(count: number): Uint32Array {
    return this.words.subarray(0, count * this.#layout.words);
  }

  /** A function that reads one field of any of them. */
  reader(field: string): (index: number) => number {
    const { words, fields } = this.#layout;
    const { at, isFloat } = fields[field];
    const view = isFloat ? this.#floats : this.words;
    return (index) => view[index * words + at];
  }

  set(index: number, values: Readonly<Record<string, number>>): void {
    const { words, fields } = this.#layout;
    for (const field in values) {
      const { at, isFloat } = fields[field];
      (isFloat ? this.#floats : this.words)[index * words + at] = values[field];
    }
  }

  clear(index: number): void {
    const { words } = this.#layout;
    this.words.fill(0, index * words, (index + 1) * words);
  }

  copy(from: number, to: number): void {
    const { words } = this.#layout;
    this.words.copyWithin(to * words, from * words, (from + 1) * words);
  }
}
