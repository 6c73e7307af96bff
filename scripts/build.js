// Builds dist/: one bundle for Node, one for browsers, and the type declarations.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { bundle } from './bundle.js';
import { writeDeclarations } from './declarations.js';

const LIBRARY = {
  index: 'src/index.ts',
  lattice: 'src/lattice/index.ts',
  regression: 'src/regression/index.ts',
  graphs: 'src/graphs/index.ts',
  models: 'src/models/index.ts',
  inference: 'src/inference.ts',
  io: 'src/io/index.ts',
  view: 'src/view/index.ts',
};

/** The licence of each package that a bundle has taken in. */
function licencesOf(inputs) {
  const folders = new Set(
    inputs.flatMap((path) => /^[^(]*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const texts = [...folders].sort().map((folder) => {
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`;
  });
  return texts.join(`\n${'-'.repeat(80)}\n\n`);
}

rmSync('dist', { recursive: true, force: true });
await bundle('node', { ...LIBRARY, cli: 'src/cli/main.ts' }, 'dist/node');
const { metafile } = await bundle('browser', LIBRARY, 'dist/browser');
writeFileSync('dist/browser/LICENSES.txt', licencesOf(Object.keys(metafile.inputs)));
writeDeclarations(Object.values(LIBRARY));
