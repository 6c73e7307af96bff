import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import { noImportCycles } from './scripts/import-cycles.js';

/** A layer may import from those before it, never from those after it. */
const LAYERS = [
  'core',
  'math',
  'table',
  'engine',
  'kernels',
  'optimise',
  'lattice',
  'regression',
  'graphs',
  'models',
  'inference',
  'segmentation',
  'io',
  'view',
  'cli',
];
const LAYERS_WITH_WEBGPU = ['engine', 'kernels', 'view'];

const NODE_ONLY = {
  regex: '^(node:|webgpu$)',
  message: 'Only src/cli and *.node.ts files may import Node modules: the rest runs in browsers.',
};
const SHADERS = { regex: '\\.wgsl$', message: 'Call a kernel interface instead of WebGPU.' };
const WEBGPU_NAMES = {
  selector: 'Identifier[name=/^GPU[A-Z]/]',
  message: 'Only engine, kernels and view touch WebGPU. Call a kernel interface.',
};

const NEEDS_DATA = 'Only test/replication and bench may read the data folder: CI has none.';
const DATA_READERS = [
  { regex: '/support/(data-folder|reference|public-networks)\\.js$' },
  {
    regex: '/support/counts\\.js$',
    importNames: ['countColumns', 'premierLeague', 'takeoverBids'],
  },
].map((pattern) => ({ ...pattern, message: NEEDS_DATA }));
const DATA_PATHS = {
  selector:
    'Literal[value=/\\.\\.\\u002Fshared/], TemplateElement[value.raw=/\\.\\.\\u002Fshared/]',
  message: NEEDS_DATA,
};

function layerRules(layer, index) {
  const later = [...LAYERS.slice(index + 1), 'index\\.js'].join('|');
  // The kernels have a folder of their own by the name of a later layer.
  const sibling = layer === 'kernels' ? '(?!\\.\\./lattice/)' : '';
  const upwards = {
    regex: `^${sibling}(\\.\\./)+(${later})(/|$)`,
    message: `${layer} may import only from: ${LAYERS.slice(0, index).join(', ') || 'itself'}.`,
  };
  const usesWebGpu = LAYERS_WITH_WEBGPU.includes(layer);
  const patterns = usesWebGpu ? [upwards] : [upwards, SHADERS];
  const restrict = (extra) => ['error', { patterns: [...patterns, ...extra] }];
  return [
    {
      files: [`src/${layer}/**/*.ts`],
      rules: {
        'no-restricted-imports': restrict(layer === 'cli' ? [] : [NODE_ONLY]),
        'no-restricted-globals': layer === 'cli' ? 'off' : ['error', 'process', 'Buffer'],
        'no-restricted-syntax': usesWebGpu ? 'off' : ['error', WEBGPU_NAMES],
      },
    },
    {
      files: [`src/${layer}/**/*.node.ts`],
      rules: { 'no-restricted-imports': restrict([]), 'no-restricted-globals': 'off' },
    },
  ];
}

export default defineConfig(
  { ignores: ['dist', 'out'] },
  js.configs.recommended,
  typescript.configs.strict,
  { rules: { eqeqeq: 'error', 'no-undef': 'off' } },
  {
    files: ['src/**/*.ts', 'playground/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/consistent-type-assertions': ['error', { assertionStyle: 'never' }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      // Only an interface can be given its options' tooltips: see scripts/option-comments.js.
      '@typescript-eslint/no-empty-object-type': [
        'error',
        { allowInterfaces: 'with-single-extends' },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  LAYERS.flatMap(layerRules),
  {
    files: ['src/**/*.ts'],
    plugins: { isinglass: { rules: { 'no-import-cycles': noImportCycles } } },
    rules: { 'isinglass/no-import-cycles': 'error' },
  },
  {
    files: ['{test,scripts,examples}/**/*.{js,ts}'],
    ignores: ['test/replication/**', 'test/support/data-folder.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: DATA_READERS }],
      'no-restricted-syntax': ['error', DATA_PATHS],
    },
  },
);
