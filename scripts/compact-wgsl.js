// Takes comments and layout out of the shaders of the browser build, where every byte is downloaded.
import { readFileSync } from 'node:fs';

/** Two neighbours of one of these kinds could join into one token, as in `a - -b` and `vec2<u32> =`. */
const KINDS = [/^\w\w$/, /^[-+*/%&|^<>=!]{2}$/];

export function compactWgsl(code) {
  return code
    .replace(/\/\/.*/g, '')
    .trim()
    .replace(/\s+/g, (gap, at, text) =>
      KINDS.some((kind) => kind.test(text[at - 1] + text[at + gap.length])) ? ' ' : '',
    );
}

export const compactWgslPlugin = {
  name: 'compact-wgsl',
  setup({ onLoad }) {
    onLoad({ filter: /\.wgsl$/ }, ({ path }) => ({
      contents: compactWgsl(readFileSync(path, 'utf8')),
      loader: 'text',
    }));
  },
};
