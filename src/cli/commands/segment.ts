/** `isinglass segment`. */
import type { Command } from 'commander';
import { InputError } from '../../core/errors.js';
import type { Segmentation } from '../../inference.js';
import { chooseMethod } from '../../inference/needs.js';
import { SAMPLERS } from '../../inference/samplers/catalogue.js';
import type { Grid } from '../../io/index.js';
import { formatShape } from '../../math/grid.js';
import { potts } from '../../models/lattices/potts.js';
import {
  HIDDEN_CHAIN_OPTIONS,
  HIDDEN_MODEL_OPTIONS,
  HIDDEN_POTTS,
} from '../../segmentation/options.js';
import { segment } from '../../segmentation/segment.js';
import { withContext } from '../shared/context.js';
import { openInput, prepareOutput } from '../shared/files.js';
import { addCommonFlags, addReadFlags, readOptionsOf, type ReadFlags } from '../shared/flags.js';
import {
  addColumnFlag,
  addMaskFlag,
  encodeLabels,
  encodeValues,
  readMask,
} from '../shared/grids.js';
import { addCheckpointFlags } from '../shared/long-run.js';
import { addOptionFlags, givenAmong } from '../shared/option-flags.js';
import { print, toJson } from '../shared/output.js';
import { describePosterior, reportOf } from '../shared/posterior.js';
import {
  addMethodFlags,
  addPosteriorFlags,
  MODEL,
  prepareSampler,
  type SamplerFlags,
} from '../shared/sampler-flags.js';

interface Flags extends SamplerFlags, ReadFlags {
  readonly classes: number;
  readonly column?: string;
  readonly mask?: string;
  readonly probabilities?: string;
  readonly uncertainty?: string;
  readonly filled?: string;
}

const ARRAYS = ['.npy', '.csv'];
const PICTURES = ['.png', ...ARRAYS];

/** The image with each missing pixel at its predictive mean. */
function filledIn({ shape, data }: Grid, { predictions }: Segmentation) {
  const filled = Float64Array.from(data);
  predictions?.sites.forEach((site, i) => (filled[site] = predictions.mean[i]));
  return { shape, data: filled };
}

/** Checks the outputs, and returns a function that writes them. */
async function prepareMaps(flags: Flags, inputs: readonly (string | undefined)[]) {
  const out = await prepareOutput(flags.out, [...PICTURES, '.json'], inputs);
  const prepare = (name: 'probabilities' | 'uncertainty' | 'filled', formats: readonly string[]) =>
    prepareOutput(flags[name], formats, inputs, `--${name}`);
  const probabilities = await prepare('probabilities', ARRAYS);
  const uncertainty = await prepare('uncertainty', PICTURES);
  const filled = await prepare('filled', ARRAYS);
  return async (result: Segmentation, report: object, image: Grid, mask?: Uint8Array) => {
    const { shape, classes } = result;
    await out?.write(
      out.format === '.json'
        ? toJson(report)
        : await encodeLabels(out.format, { shape, data: result.labels }, classes, mask),
    );
    const byClass = { shape: [...shape, classes], data: result.probabilities };
    await probabilities?.write(await encodeValues(probabilities.format, byClass));
    if (uncertainty) {
      // In a picture, white is the most that uncertainty can be.
      const scale = uncertainty.format === '.png' ? classes / (classes - 1) : 1;
      const data = result.uncertainty.map((doubt) => scale * doubt);
      await uncertainty.write(await encodeValues(uncertainty.format, { shape, data }));
    }
    await filled?.write(await encodeValues(filled.format, filledIn(image, result)));
  };
}

async function run(file: string, flags: Flags, command: Command): Promise<void> {
  chooseMethod(HIDDEN_POTTS, SAMPLERS, flags.method ?? potts.defaultSampler);
  const inputs = [file, flags.mask, flags.table];
  const writeMaps = await prepareMaps(flags, inputs);
  const { options, save } = await prepareSampler(command, flags, inputs);
  if (Object.keys(flags.prior ?? {}).some((name) => name !== 'beta')) {
    throw new InputError('invalid-option', '--prior can be given only for beta here.');
  }
  const { source, fileName } = await openInput(file);
  const { readImage } = await import('../../io/index.js');
  const image = await readImage(source, {
    ...readOptionsOf(flags),
    column: flags.column,
    fileName,
  });
  const warnings = [...image.warnings];
  const mask = await readMask(flags.mask, flags, warnings);
  const { classes, prior: priors } = flags;
  const model = { ...givenAmong(command, [MODEL]), classes, priors, mask };
  // The reader has already turned any colours into grey.
  const result = await withContext(flags, (context) =>
    segment(image, { ...options, ...model, ...context, lastAxis: 'space' }),
  );

  const counts = new Array<number>(classes).fill(0);
  result.labels.forEach((label, site) => (counts[label] += mask?.data[site] ?? 1));
  const pixels = counts.reduce((a, b) => a + b);
  const meanUncertainty = result.uncertainty.reduce((a, b) => a + b) / pixels;
  const { shape } = result;
  const report = { shape, classes, counts, meanUncertainty, ...reportOf(result, warnings) };
  await writeMaps(result, report, image, mask?.data);
  await save(result);
  const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
  const summary = () => [
    `Hidden Potts model of ${formatShape(shape)} pixels in ${classes} classes: ${counts.map((size) => percent(size / pixels)).join(', ')}.`,
    `The model expects ${percent(meanUncertainty)} of the labels to be wrong.`,
    ...describePosterior(report),
  ];
  await print(flags, report, summary, async (view) => [
    ...(await view.plotSegmentation(result, image)),
    ...view.plotPosterior(result),
  ]);
}

export function addSegment(program: Command): void {
  const command = program
    .command('segment')
    .description('divide an image or a volume into classes, by a hidden Potts model')
    .argument('<image>', 'PNG, TIFF, .npy or CSV, or - for standard input');
  addOptionFlags(command, MODEL, HIDDEN_MODEL_OPTIONS).optionsGroup('Options:');
  addMaskFlag(addColumnFlag(command))
    .option('--probabilities <file>', "write each pixel's class probabilities (.npy or .csv)")
    .option(
      '--uncertainty <file>',
      'write the probability that each label is wrong (.png, .npy or .csv)',
    )
    .option('--filled <file>', 'write the image with its missing pixels predicted (.npy or .csv)');
  const shown = addMethodFlags(command, {
    model: HIDDEN_POTTS,
    catalogue: SAMPLERS,
    byDefault: potts.defaultSampler,
    sharedBy: () => HIDDEN_CHAIN_OPTIONS,
  });
  addPosteriorFlags(command, shown);
  addCheckpointFlags(command);
  addCommonFlags(command, 'the labels (.png, .npy or .csv) or the report (.json)');
  addReadFlags(command).action(run);
}
