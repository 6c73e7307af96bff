// Prints docs/options.md from the catalogues. option-reference.js bundles and runs it.
import { flagOf } from '../src/cli/shared/option-flags.js';
import { DATA_OPTIONS as GRAPH_DATA } from '../src/graphs/data/source.js';
import { GRAPH_METHODS } from '../src/graphs/methods/catalogue.js';
import { CRF_PREDICT_OPTIONS } from '../src/graphs/methods/discrete/crf/predict.js';
import { RESAMPLING_OPTIONS } from '../src/graphs/options.js';
import { MMD_OPTIONS } from '../src/graphs/sampling/mmd.js';
import { SAMPLE_OPTIONS } from '../src/graphs/sampling/sample.js';
import { DIAGNOSE_OPTIONS } from '../src/inference/diagnostics/diagnose.js';
import { GOODNESS_OF_FIT_OPTIONS } from '../src/inference/diagnostics/goodness-of-fit.js';
import { LOG_NORMALIZER_OPTIONS } from '../src/inference/estimates.js';
import { ESTIMATORS } from '../src/inference/maximum-likelihood/catalogue.js';
import { describeNeed, methodsFor } from '../src/inference/needs.js';
import { INFER_OPTIONS } from '../src/inference/options.js';
import { PRECOMPUTE_OPTIONS } from '../src/inference/precompute.js';
import { SAMPLERS } from '../src/inference/samplers/catalogue.js';
import { MODELS } from '../src/models/catalogue.js';
import { FAMILIES } from '../src/regression/families/catalogue.js';
import * as regression from '../src/regression/options.js';
import { PENALTIES } from '../src/regression/penalties/catalogue.js';
import { SOLVERS } from '../src/regression/solvers/catalogue.js';
import { SEGMENT_OPTIONS } from '../src/segmentation/options.js';

const HEAD = `# Options

\`npm run docs\` writes this page from the methods' own descriptions. Most calls also take \`engine\`, \`signal\` and \`onProgress\`, as [the engine's page](engine.md) says; random ones take \`seed\`, and [long ones](long-runs.md) \`checkpoint\` and \`shard\`.`;

const code = (text) => (text ? `\`${text}\`` : '');
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;

function tableOf(options, hasFlags = true) {
  const rows = Object.entries(options).map(([name, option]) => [
    code(name),
    code(hasFlags && flagOf(name, option)),
    option.range,
    option.byDefault ?? '',
    option.help,
  ]);
  const header = ['option', 'flag', 'values', 'default', 'meaning'];
  return rows.length > 0 ? [header, header.map(() => '---'), ...rows].map(row).join('\n') : [];
}

const call = (name, options, hasFlags) => [`### ${name}`, tableOf(options, hasFlags)];

function entriesOf(catalogue, wordsOf = String) {
  return catalogue.flatMap(({ name, summary, needs = [], options }) => [
    `### ${name}`,
    summary + (needs.length > 0 ? ` It needs ${needs.map(wordsOf).join('; and ')}.` : ''),
    tableOf(options),
  ]);
}

function describeModel(model) {
  const methods = methodsFor(model, [...SAMPLERS, ...ESTIMATORS]).map(({ name }) => code(name));
  return [
    ...entriesOf([model]),
    `Its default sampler is ${code(model.defaultSampler)}. As its data allow, it takes ${methods.join(', ')}.`,
    ...Object.entries(model.samplerOptions ?? {}).flatMap(([sampler, options]) => [
      `Under ${code(sampler)} it takes:`,
      tableOf(options),
    ]),
  ];
}

const SECTIONS = {
  Regression: [
    ...call('Every regression', {
      ...regression.FAMILY_OPTIONS,
      ...regression.DATA_OPTIONS,
      ...regression.MODEL_OPTIONS,
      ...regression.SOLVER_OPTIONS,
    }),
    ...call('fitRegression', regression.FIT_OPTIONS),
    ...call('fitPath and crossValidate', regression.GRID_OPTIONS),
    ...call('fitPath', regression.PATH_OPTIONS),
    ...call('crossValidate', regression.CROSS_VALIDATION_OPTIONS),
    ...call('predict', regression.PREDICT_OPTIONS, false),
  ],
  Families: entriesOf(FAMILIES),
  Penalties: entriesOf(PENALTIES),
  Solvers: entriesOf(SOLVERS),
  Graphs: [
    ...call('Every graph method', { ...GRAPH_DATA, ...RESAMPLING_OPTIONS }),
    ...call('sampleGraph', SAMPLE_OPTIONS),
    ...call('predictCrf', CRF_PREDICT_OPTIONS, false),
    ...call('pairComplementMmd', MMD_OPTIONS, false),
  ],
  'Graph methods': entriesOf(GRAPH_METHODS),
  Models: MODELS.flatMap(describeModel),
  Inference: [
    ...call('infer', INFER_OPTIONS),
    ...call('precompute', PRECOMPUTE_OPTIONS),
    ...call('segment', SEGMENT_OPTIONS),
    ...call('diagnose', DIAGNOSE_OPTIONS, false),
    ...call('goodnessOfFit', GOODNESS_OF_FIT_OPTIONS, false),
    ...call('estimateLogNormalizer', LOG_NORMALIZER_OPTIONS, false),
  ],
  Samplers: entriesOf(SAMPLERS, describeNeed),
  'Maximum likelihood': entriesOf(ESTIMATORS, describeNeed),
};

const blocks = Object.entries(SECTIONS).flatMap(([title, parts]) => [
  `## ${title}`,
  ...parts.flat(),
]);
console.log([HEAD, ...blocks].join('\n\n'));
