// Declares the global types that the public ones name, such as AbortSignal and GPUDevice, in a way
// that merges with whatever a project has. A reference to @webgpu/types would not do: that package
// needs the DOM library, and clashes with that of TypeScript 6.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import ts from 'typescript';

const read = (path) => readFileSync(createRequire(import.meta.url).resolve(path), 'utf8');
const globally = (lines) => `declare global {\n${lines.map((line) => `  ${line}\n`).join('')}}\n`;

/** The interfaces of the DOM to which WebGPU adds a member. */
const EXTENDED = /^(HTML\w+|OffscreenCanvas|Navigator|WorkerNavigator)$/;

/** The compilers whose DOM library has no GPUBufferUsage, by the README of @webgpu/types. */
const WITHOUT_CONSTANTS = '<=6.0.3 || 7.0.0 - 7.0.2';

/** Such as `interface ReadableStream<R> {}`, to which the DOM library or @types/node adds the rest. */
function placeholder({ name, typeParameters }) {
  const parameters = typeParameters?.map((parameter) => parameter.name.text).join(', ');
  return `interface ${name.text}${parameters ? `<${parameters}>` : ''} {}`;
}

/** The files of dist/types/host by name. `globals` are interfaces of the DOM library. */
export function hostTypes(globals) {
  const source = read('@webgpu/types/dist/index.d.ts');
  const file = ts.createSourceFile('webgpu.d.ts', source, ts.ScriptTarget.Latest, true);
  // The constants, such as GPUBufferUsage, are the variables whose type has a name.
  const flags = file.statements
    .flatMap((statement) => statement.declarationList?.declarations ?? [])
    .filter(({ type }) => ts.isTypeReferenceNode(type))
    .map(({ name }) => name.text);
  const types = file.statements.filter(({ name }) => name && !EXTENDED.test(name.text));
  const interfaces = types
    .filter(ts.isInterfaceDeclaration)
    .map(({ name }) => name.text)
    .filter((name) => name.startsWith('GPU') && !flags.includes(name));

  return {
    'webgpu.d.ts': [
      '// @ts-nocheck -- its calls for pictures and events name types that only the DOM library has.',
      `/* From @webgpu/types.\n\n${read('@webgpu/types/LICENSE')}*/`,
      ...types.map((node) => `export ${node.getText()}`),
    ].join('\n'),
    'globals.d.ts': [
      '/// <reference types="./constants" resolution-mode="require" />',
      "import type * as webgpu from './webgpu.js';",
      "/** Nothing, in a project that has WebGPU's types already. */",
      "type Supplied<Type> = 'GPUDevice' extends keyof typeof globalThis ? {} : Type;",
      globally([
        ...globals.filter(({ name }) => !name.text.startsWith('GPU')).map(placeholder),
        ...interfaces.map((name) => `interface ${name} extends Supplied<webgpu.${name}> {}`),
        ...['Navigator', 'WorkerNavigator'].map(
          (name) => `interface ${name} extends Supplied<webgpu.NavigatorGPU> {}`,
        ),
      ]),
    ].join('\n'),
    // Variables cannot merge, so only the compilers that lack them get them. `typesVersions` is the
    // one switch that every resolver obeys, and only `require` looks into a folder.
    'constants/package.json': JSON.stringify({
      type: 'module',
      types: 'none.d.ts',
      typesVersions: { [WITHOUT_CONSTANTS]: { 'none.d.ts': ['all.d.ts'] } },
    }),
    'constants/none.d.ts': 'export {};\n',
    'constants/all.d.ts': [
      "import type * as webgpu from '../webgpu.js';",
      globally([
        ...flags.map((name) => `interface ${name} extends webgpu.${name} {}`),
        ...flags.map((name) => `var ${name}: ${name};`),
        ...['HTMLCanvasElement', 'OffscreenCanvas'].map(
          (name) => `interface ${name} { getContext(id: 'webgpu'): GPUCanvasContext | null }`,
        ),
      ]),
    ].join('\n'),
  };
}
