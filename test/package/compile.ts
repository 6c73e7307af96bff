/** Compiles programs/ as strict projects that have the package installed. */
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../support/processes.js';

const RESOLUTIONS = {
  nodenext: { module: 'nodenext' },
  bundler: { module: 'preserve', moduleResolution: 'bundler' },
};

/** The libraries are the same in every project, and slow to parse. */
const parsed = new Map();

/** The errors of a project in `cwd`, in its own files and in all that they import. */
export function errorsOf(cwd, { resolution, dom, types }) {
  cpSync(join(ROOT, 'test/package/programs'), cwd, { recursive: true });
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      ...RESOLUTIONS[resolution],
      strict: true,
      target: 'es2022',
      lib: dom ? ['es2022', 'dom'] : ['es2022'],
      types,
      typeRoots: [join(ROOT, 'node_modules/@types'), join(ROOT, 'node_modules')],
    },
    cwd,
  );
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (path, ...rest) => {
    if (path.startsWith(cwd)) return getSourceFile(path, ...rest);
    const key = `${resolution} ${path}`;
    return parsed.get(key) ?? parsed.set(key, getSourceFile(path, ...rest)).get(key);
  };
  const files = [
    ...['names', 'options', 'calls'].map((part) => `released-${part}.ts`),
    'host.ts',
    'commonjs.cts',
    ...(dom || types.includes('node') ? ['web-streams.ts'] : []),
    ...(dom ? ['page.ts'] : []),
  ].map((file) => join(cwd, file));
  const program = ts.createProgram(files, options, host);
  // @webgpu/types has errors of its own, both with and without this compiler's DOM library.
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(cwd));
  const diagnostics = [
    ...program.getOptionsDiagnostics(),
    ...program.getGlobalDiagnostics(),
    ...(types.includes('@webgpu/types') ? ours : program.getSourceFiles()).flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ]),
  ];
  return ts.formatDiagnostics(diagnostics, host);
}
