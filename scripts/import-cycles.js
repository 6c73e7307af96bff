// An ESLint rule against circles of imports. Imports of types and dynamic imports count too, since
// they tie files together as much. The text of a worker's script (`?thread`) is no import of its file.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const fileOf = (importer, path) => resolve(dirname(importer), path.replace(/\.js$/, '.ts'));
const isModule = (path) => /^\..*\.js$/.test(path);
const imports = new Map();

function importsOf(file) {
  if (!imports.has(file)) {
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    const paths = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
    imports.set(
      file,
      paths.filter(isModule).map((path) => fileOf(file, path)),
    );
  }
  return imports.get(file);
}

/** The shortest chain of imports from one file to another, if there is one. */
export function chainOfImports(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, chain] of chains) {
    for (const next of importsOf(file).filter((imported) => !chains.has(imported))) {
      chains.set(next, [...chain, next]);
    }
  }
  return chains.get(to);
}

export const noImportCycles = {
  create(context) {
    const { filename, cwd } = context;
    const check = ({ source }) => {
      const chain =
        isModule(source?.value ?? '') && chainOfImports(fileOf(filename, source.value), filename);
      if (chain) {
        const names = chain.map((file) => relative(cwd, file)).join(' → ');
        context.report({ node: source, message: `This import closes a circle: ${names}.` });
      }
    };
    return {
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check,
      TSImportType: check,
    };
  },
};
