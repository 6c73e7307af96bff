// Compiles assembly/NAME/index.ts to WebAssembly, for an import of assembly/NAME.wasm.
// The result is inlined as base64 text, so that users need no loader and make no request.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCES = fileURLToPath(new URL('../assembly', import.meta.url));
const CACHE = fileURLToPath(new URL('../node_modules/.cache/isinglass', import.meta.url));
const FLAGS = [
  '-O3',
  '--runtime',
  'stub',
  '--enable',
  'simd',
  '--noAssert',
  // src/math/wasm.ts makes the memory, so that threads can share it.
  '--importMemory',
  '--zeroFilledMemory',
  '--maximumMemory',
  '32767',
  '--use',
  'abort=',
  ...(process.env.ISINGLASS_PROFILE ? ['--debug'] : []),
];

/** Of the sources, and of the files of constants that they import from src/. */
function fingerprint() {
  const hash = createHash('sha256').update(FLAGS.join());
  const names = readdirSync(SOURCES, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const files = new Set(names.sort().map((name) => join(SOURCES, name)));
  for (const file of files) {
    const text = readFileSync(file, 'utf8');
    hash.update(text);
    for (const [, path] of text.matchAll(/ from '(\.[^']*)'/g)) {
      files.add(join(dirname(file), `${path}.ts`));
    }
  }
  return hash.digest('hex').slice(0, 16);
}

/** The text of a JavaScript module whose default export is the compiled code. */
export async function assemble(path) {
  const name = basename(path, '.wasm');
  const output = join(CACHE, `${name}-${fingerprint()}.wasm`);
  if (!existsSync(output)) {
    mkdirSync(CACHE, { recursive: true });
    const { main } = await import('assemblyscript/asc');
    const draft = `${output}.${process.pid}.${Math.random()}.wasm`;
    const { error, stderr } = await main([
      join(SOURCES, name, 'index.ts'),
      '--outFile',
      draft,
      ...FLAGS,
    ]);
    if (error) {
      throw new Error(stderr.toString());
    }
    renameSync(draft, output);
  }
  return `export default '${readFileSync(output).toString('base64')}';`;
}

export const assemblyPlugin = {
  name: 'assembly',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /\.wasm$/ }, ({ path }) => ({
      path: path.split('/').at(-1),
      namespace: 'assembly',
    }));
    onLoad({ filter: /./, namespace: 'assembly' }, async ({ path }) => ({
      contents: await assemble(path),
    }));
  },
};
