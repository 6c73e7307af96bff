/** Segmentation by a hidden Potts model with normal classes: a Gibbs sampler over labels, classes and β. */
import { checkFunction, checkNumber, checkOptionNames, invalidOption } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { readOptions, type Checked } from '../core/options.js';
import { stateIn, together } from '../core/state.js';
import { Checkpoint } from '../engine/checkpoint.js';
import { decisiveAmong, openSession, type Session } from '../engine/session.js';
import { diagnoseDraws } from '../inference/diagnostics/diagnose.js';
import {
  requireDrawMemory,
  RUN_OPTIONS,
  runChains,
  streamsOf,
  warmupOf,
} from '../inference/driver/chains.js';
import { JointPrior } from '../inference/driver/joint-prior.js';
import { summarizeAll, vectorsOf, type Posterior } from '../inference/posterior.js';
import { SAMPLERS } from '../inference/samplers/catalogue.js';
import { readRequest } from '../inference/samplers/request.js';
import type { SamplingMethod } from '../inference/samplers/sampler.js';
import { MAX_TOTAL_COUPLING } from '../kernels/hidden/kernel.js';
import { Field, shapeOf } from '../lattice/field.js';
import { clamp } from '../math/vector.js';
import { potts, pottsModelOn } from '../models/lattices/potts.js';
import { classModelOf } from './classes.js';
import { startCoupling, type Coupling } from './coupling.js';
import { asGreyImage, warnOfColours, type ImageInput } from './image.js';
import { orderedLabels, sweptLabels, type HiddenLabels } from './labels.js';
import { mapsOf, type Maps } from './maps.js';
import { HIDDEN_POTTS, SEGMENT_OPTIONS, type SegmentOptions } from './options.js';
import { readPixels } from './pixels.js';
import { chooseStart, FIRST_BETA } from './start.js';

/** The parameters are `beta`, unless it is fixed, and `mean[k]` and `sd[k]` of each class. */
export interface Segmentation extends Omit<Posterior, 'part'>, Maps {
  readonly shape: readonly number[];
  readonly classes: number;
}

/** The default run makes about this many updates of labels. */
const UPDATES = 4e8;

function lengthsFor(
  { engine }: Session,
  { layout: { sites, q } }: Field,
  options: Checked<typeof SEGMENT_OPTIONS>,
) {
  const usualChains = sites > 2 ** 17 ? 2 : 4;
  const usualIterations = clamp(100 * Math.round(UPDATES / sites / usualChains / 100), 400, 2000);
  const { chains = usualChains, iterations = usualIterations } = options;
  const plan = { iterations, warmup: warmupOf(iterations, options.warmup), chains };
  requireDrawMemory(engine, plan, 1 + 2 * q);
  const bytes = sites * (45 + 16 * q + 5 * chains);
  const remedy = 'Segment a part of the image, or use fewer classes.';
  engine.requireMemory('The segmentation', bytes, remedy);
  return plan;
}

/** Each chain's labels as the data of β. They are read back once, and only if a sampler asks. */
function dataOf(labels: HiddenLabels, totals: readonly Int32Array[]) {
  let states: Promise<Uint8Array[]> | undefined;
  return totals.map(([matches], c) => ({
    summary: Float64Array.of(matches),
    state: async () => (await (states ??= labels.read()))[c],
  }));
}

/** Divides an image or a volume into classes, by its grey levels. NaN marks a missing pixel, whose class and value are inferred. */
export async function segment(image: ImageInput, options: SegmentOptions): Promise<Segmentation> {
  const others = [...Object.keys(SEGMENT_OPTIONS), ...RUN_OPTIONS];
  const call = { name: 'segment', catalogue: SAMPLERS, byDefault: potts.defaultSampler, others };
  const request = readRequest<SamplingMethod>(call, HIDDEN_POTTS, options);
  const { method, fields, options: tuning } = request;
  if ('transport' in method) {
    throw new Error('A method that moves particles must need observed data.');
  }
  const { name } = method;
  // That sampler of β has a sampler of the labels to go with it.
  const isOrdered = name === 'oca';
  const checked = readOptions(SEGMENT_OPTIONS, fields);
  const { classes: q, neighbours, mask, sweepMethod, lastAxis, diagnose: isDiagnosed } = checked;
  const session = openSession(options);
  const { job } = session;
  const grey = await job.drive(asGreyImage(image, lastAxis === 'colour', session.log));
  const field = await job.drive(
    Field.readGradually({ shape: shapeOf('image', grey), q, neighbours, mask }),
  );
  const checkpoint = await Checkpoint.open(session, options);
  const [{ seed }, lengths] = [checkpoint, lengthsFor(session, field, checked)];
  const plan = { seed, ...lengths };
  const { priors = {}, onIteration = String } = options;
  checkFunction('onIteration', onIteration);
  checkOptionNames('priors', priors, ['beta', 'mean', 'sd']);
  const maxBeta = Math.floor(MAX_TOTAL_COUPLING / field.layout.neighbours);
  const fixed =
    checked.beta === undefined ? undefined : checkNumber('beta', checked.beta, 0, maxBeta);
  const forBeta = [
    priors.beta,
    options.table,
    options.reusable,
    isOrdered ? undefined : fields.method,
  ];
  if (fixed !== undefined && (isDiagnosed || forBeta.some((given) => given !== undefined))) {
    const message =
      'With beta fixed there is no method, table, prior or diagnosis for it. Leave out one or the other.';
    throw new InputError('invalid-option', message);
  }
  const pixels = await job.drive(readPixels(grey, field));
  if (!lastAxis) {
    warnOfColours(field.layout.shape, pixels, session.log);
  }
  if ((await job.drive(field.edges())) === 0) {
    throw invalidOption('mask', 'a region in which some pixels are neighbours', options.mask);
  }
  const classModel = classModelOf(pixels, q, priors, checked);
  await checkpoint.confirm('segment', () => ({
    image: [pixels.values, pixels.bins],
    shape: field.layout.shape,
    ...decisiveAmong(fields),
    ...lengths,
    mask: field.mask,
    // The pixels and the shape already say how the image was read.
    lastAxis: undefined,
    method: name,
  }));
  const { random, randoms } = streamsOf(plan);
  const scene = { session, field, pixels };
  const start = await chooseStart(scene, classModel, random);
  const modelOf = async (labels: unknown) => {
    const model = await job.drive(pottsModelOn(field, labels, sweepMethod));
    return {
      ...model,
      parameters: model.parameters.map((parameter) => ({ ...parameter, lower: 0, upper: maxBeta })),
    };
  };
  const model = await modelOf(start.labels);
  const prior = new JointPrior(model, { beta: priors.beta });
  const starts = randoms.map(() => start.labels);
  const labels = isOrdered
    ? orderedLabels(scene, randoms, options)
    : await job.drive(sweptLabels(scene, starts, random.seed()));
  let coupling: Coupling | undefined;
  try {
    const { chains, iterations, warmup } = plan;
    const context = { session, model, prior, chains, random, checkpoint, isHidden: true };
    if (fixed === undefined) {
      const ofBeta = { context, method, options: tuning, randoms, warmup, modelOf };
      coupling = await startCoupling(ofBeta, FIRST_BETA * field.roughCriticalBeta);
    }
    const now = {
      classes: randoms.map(() => start.classes),
      summaries: randoms.map((): Float64Array[] => []),
    };
    const betaOf = (chain: number) => coupling?.chains.thetas[chain][0] ?? fixed ?? 0;
    const names = ['mean', 'sd'].flatMap((kind) =>
      Array.from({ length: q }, (_, k) => `${kind}[${k}]`),
    );
    const draws = await runChains(context, plan, {
      names: coupling ? ['beta', ...names] : names,
      randoms,
      state: together({ labels: labels.state, coupling: coupling?.state, now: stateIn(now) }),
      async iterate(iteration) {
        const isKept = iteration >= warmup;
        const current = now.classes.map((classes, c) => ({ ...classes, beta: betaOf(c) }));
        const totals = await labels.sweep(current, isKept, iterations - iteration);
        now.classes = now.classes.map((old, c) =>
          classModel.update(old, totals[c].subarray(1), randoms[c]),
        );
        const data = dataOf(labels, totals);
        await coupling?.iterate(data);
        if (isDiagnosed && isKept) {
          data.forEach(({ summary }, c) => now.summaries[c].push(summary));
        }
        await options.onIteration?.({
          iteration: iteration + 1,
          beta: betaOf(0),
          labels: data[0].state,
        });
        return now.classes.map(({ means, sds }, c) =>
          Float64Array.of(...(coupling?.chains.thetas[c] ?? []), ...means, ...sds),
        );
      },
    });
    const parameters = await job.drive(
      summarizeAll(draws, session.log, options.means && names.slice(0, q)),
    );
    if (coupling) {
      coupling.chains.review(session.log);
      prior.review(parameters, session.log);
    }
    const exact = pixels.isExact && !isOrdered && (coupling?.chains.sampler.isExact ?? true);
    const sampler = {
      method: coupling || isOrdered ? name : 'gibbs',
      exact,
      acceptance: coupling?.chains.acceptance ?? 1,
      ...lengths,
    };
    const thetas = isDiagnosed && (await job.drive(vectorsOf(draws, ['beta'])));
    const diagnosis =
      thetas && (await diagnoseDraws(context, { thetas, summaries: now.summaries, sampler }));
    const [visits, kept] = [await labels.readVisits(), chains * (iterations - warmup)];
    return {
      model: 'hidden-potts',
      shape: field.layout.shape,
      classes: q,
      parameters,
      draws,
      table: coupling?.chains.sampler.table,
      sampler,
      ...(diagnosis && { diagnosis }),
      ...(await job.drive(mapsOf(field, pixels, visits, kept, parameters))),
      ...session.log.finish(seed),
    };
  } finally {
    labels.destroy();
    coupling?.chains.sampler.destroy?.();
  }
}
