// Writes dist/types: the declarations that the entry points reach, which compile in any project.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';
import { hostTypes } from './host-types.js';
import { withOptionComments } from './option-comments.js';
import { reachedDeclarations } from './reached-declarations.js';

function refuseErrors(diagnostics, host) {
  if (diagnostics.length > 0) {
    throw new Error(ts.formatDiagnostics(diagnostics, host));
  }
}

/** Checks the source, and gives the text of each declaration file by its path. */
function emit({ fileNames, options }) {
  const host = ts.createCompilerHost(options);
  const program = ts.createProgram(fileNames, options, host);
  refuseErrors(ts.getPreEmitDiagnostics(program), host);
  const files = new Map();
  program.emit(undefined, (path, text, _bom, _onError, [source]) =>
    files.set(path, withOptionComments(program.getTypeChecker(), source, text)),
  );
  return files;
}

/** `entries` are the source files of the entry points. */
export function writeDeclarations(entries) {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const project = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd(), {
    emitDeclarationOnly: true,
  });
  const { outDir, rootDir, lib } = project.options;
  const roots = entries.map(
    (entry) => `${outDir}/${relative(rootDir, entry).replaceAll('\\', '/').slice(0, -3)}.d.ts`,
  );
  const { files, globals } = reachedDeclarations(emit(project), roots, lib);
  for (const root of roots) {
    const up = '../'.repeat(root.slice(outDir.length + 1).split('/').length - 1) || './';
    files.set(root, `import '${up}host/globals.js';\n${files.get(root)}`);
  }
  for (const [name, text] of Object.entries(hostTypes(globals))) {
    files.set(join(outDir, 'host', name), text);
  }
  for (const [path, text] of files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
