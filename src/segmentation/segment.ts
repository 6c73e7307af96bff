/** Segmentation by a hidden Potts model with normal classes: a Gibbs sampler over labels, classes and β. */
import { stateIn, together } from '../core/state.js';
import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkNumber,
  checkOptionNames,
  invalidOption,
} from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { Checkpoint } from '../engine/checkpoint.js';
import { decisiveAmong, openSession, type Session } from '../engine/session.js';
import { MAX_TOTAL_COUPLING } from '../kernels/hidden/kernel.js';
import { Field, shapeOf } from '../lattice/field.js';
import type { GridInput } from '../math/grid.js';
import type { RandomStream } from '../math/random.js';
import { clamp } from '../math/vector.js';
import {
  pottsModelOn,
  readSweepMethod,
  type LatticeModelOptions,
} from '../models/lattice-models.js';
import { diagnoseDraws } from '../inference/diagnostics/diagnose.js';
import {
  CHAIN_OPTIONS,
  readPlan,
  requireDrawMemory,
  runChains,
  streamsOf,
  type McmcOptions,
  type Plan,
} from '../inference/driver/chains.js';
import { JointPrior } from '../inference/driver/joint-prior.js';
import { readMethod, type MethodOptions } from '../inference/samplers/catalogue.js';
import { summarizeAll, vectorsOf, type Posterior } from '../inference/posterior.js';
import { ClassModel, type ClassConstraints, type Classes, type SegmentPriors } from './classes.js';
import { Coupling } from './coupling.js';
import { orderedLabels, sweptLabels, type HiddenLabels } from './labels.js';
import { mapsOf, type Maps } from './maps.js';
import { readPixels } from './pixels.js';
import { chooseStart, FIRST_BETA } from './start.js';

/** By default there are 4 chains of 2,000 iterations, and for large images down to 2 of 400. */
export interface SegmentOptions
  extends
    McmcOptions,
    Omit<MethodOptions, 'cells' | 'density' | 'maxCount' | 'ratio' | 'ratioDraws'>,
    ClassConstraints,
    Omit<LatticeModelOptions, 'boundary'> {
  /** From 2 to 64. */
  readonly classes: number;
  /** Holds β at this value. By default it is inferred, by `method`. */
  readonly beta?: number;
  readonly priors?: SegmentPriors;
  /** Whether to test the draws of β, each against its posterior given the labels. */
  readonly diagnose?: boolean;
  /** Awaited after each iteration. `labels` reads the first chain's back, so call it only now and then. */
  readonly onIteration?: (state: {
    iteration: number;
    beta: number;
    labels(): Promise<Uint8Array>;
  }) => unknown;
}

/** The parameters are `beta`, unless it is fixed, and `mean[k]` and `sd[k]` of each class. */
export interface Segmentation extends Omit<Posterior, 'part'>, Maps {
  readonly shape: readonly number[];
  readonly classes: number;
}

const OPTIONS = [
  'classes',
  'beta',
  'means',
  'sharedSd',
  'priors',
  'diagnose',
  'neighbours',
  'mask',
  'sweepMethod',
  'onIteration',
  ...CHAIN_OPTIONS,
];
const MAX_CLASSES = 64;
/** The default run makes about this many updates of labels. */
const UPDATES = 4e8;

function planFor(
  { engine }: Session,
  { layout: { sites, q } }: Field,
  options: SegmentOptions,
): Plan {
  const chains = sites > 2 ** 17 ? 2 : 4;
  const plan = readPlan(options, {
    chains,
    iterations: clamp(100 * Math.round(UPDATES / sites / chains / 100), 400, 2000),
  });
  requireDrawMemory(engine, plan, 1 + 2 * q);
  engine.requireMemory(
    'The segmentation',
    sites * (45 + 16 * q + 5 * plan.chains),
    'Segment a part of the image, or use fewer classes.',
  );
  return plan;
}

/** One iteration of all chains. `betas` are theirs. */
async function sweep(
  labels: HiddenLabels,
  model: ClassModel,
  { classes, randoms }: { classes: Classes[]; randoms: RandomStream[] },
  betas: number[],
  step: { isKept: boolean; left: number },
) {
  const totals = await labels.sweep(
    classes.map((own, c) => ({ ...own, beta: betas[c] })),
    step.isKept,
    step.left,
  );
  let states: Promise<Uint8Array[]> | undefined;
  return randoms.map((random, c) => {
    classes[c] = model.update(classes[c], totals[c].subarray(1), random);
    return {
      summary: Float64Array.of(totals[c][0]),
      state: async () => (await (states ??= labels.read()))[c],
    };
  });
}

/** Divides a grey image or volume into classes. NaN marks a missing pixel, whose class and value are inferred. */
export async function segment(image: GridInput, options: SegmentOptions): Promise<Segmentation> {
  const { name, method, fields } = readMethod('segment', options, 'path-sampling', OPTIONS);
  const session = openSession(options);
  const { job } = session;
  const q = checkInteger('classes', options.classes, 2, MAX_CLASSES);
  const field = await job.drive(
    Field.readGradually({
      shape: shapeOf('image', image),
      q,
      neighbours: options.neighbours,
      mask: options.mask,
    }),
  );
  const checkpoint = await Checkpoint.open(session, options);
  const { seed, ...lengths } = planFor(session, field, { ...options, seed: checkpoint.seed });
  const plan = { seed, ...lengths };
  const { priors = {}, onIteration = String } = options;
  checkFunction('onIteration', onIteration);
  checkOptionNames('priors', priors, ['beta', 'mean', 'sd']);
  const maxBeta = Math.floor(MAX_TOTAL_COUPLING / field.layout.neighbours);
  const fixed =
    options.beta === undefined ? undefined : checkNumber('beta', options.beta, 0, maxBeta);
  const isDiagnosed = checkBoolean('diagnose', options.diagnose ?? false);
  const forBeta = [
    isDiagnosed || undefined,
    priors.beta,
    options.table,
    options.reusable,
    name === 'oca' ? undefined : options.method,
  ];
  if (fixed !== undefined && forBeta.some((own) => own !== undefined)) {
    throw new InputError(
      'invalid-option',
      'With beta fixed there is no method, table, prior or diagnosis for it. Leave out one or the other.',
    );
  }
  const pixels = await job.drive(readPixels(image, field));
  if ((await job.drive(field.edges())) === 0) {
    throw invalidOption('mask', 'a region in which some pixels are neighbours', options.mask);
  }
  const classModel = new ClassModel(pixels, q, priors, options);
  await checkpoint.confirm('segment', () => ({
    image: [pixels.values, pixels.bins],
    shape: field.layout.shape,
    ...decisiveAmong(fields),
    ...lengths,
    mask: field.mask,
    method: name,
  }));
  const { random, randoms } = streamsOf(plan);
  const scene = { session, field, pixels };
  const start = await chooseStart(scene, classModel, random);
  const sweepMethod = readSweepMethod(options.sweepMethod);
  const modelOf = async (labels: unknown) => {
    const model = await job.drive(pottsModelOn(field, labels, sweepMethod));
    return {
      ...model,
      parameters: model.parameters.map((own) => ({ ...own, lower: 0, upper: maxBeta })),
    };
  };
  const model = await modelOf(start.labels);
  const prior = new JointPrior(model, { beta: priors.beta });
  const labels =
    name === 'oca'
      ? orderedLabels(scene, randoms, fields)
      : await job.drive(
          sweptLabels(
            scene,
            randoms.map(() => start.labels),
            random.seed(),
          ),
        );
  let coupling: Coupling | undefined;
  try {
    const context = {
      session,
      model,
      prior,
      chains: plan.chains,
      random,
      checkpoint,
      isHidden: true,
    };
    coupling =
      fixed === undefined
        ? await Coupling.create({
            context,
            method,
            options: fields,
            randoms,
            warmup: plan.warmup,
            start: FIRST_BETA * field.roughCriticalBeta,
            modelOf,
          })
        : undefined;
    const now = {
      classes: randoms.map(() => start.classes),
      summaries: randoms.map((): Float64Array[] => []),
    };
    const betas = () =>
      coupling?.chains.thetas.map(([beta]) => beta) ?? randoms.map(() => fixed ?? 0);
    const names = ['mean', 'sd'].flatMap((kind) =>
      Array.from({ length: q }, (_, k) => `${kind}[${k}]`),
    );
    const draws = await runChains(context, plan, {
      names: coupling ? ['beta', ...names] : names,
      randoms,
      state: together({ labels: labels.state, coupling: coupling?.state, now: stateIn(now) }),
      async iterate(iteration) {
        const data = await sweep(labels, classModel, { ...now, randoms }, betas(), {
          isKept: iteration >= plan.warmup,
          left: plan.iterations - iteration,
        });
        await coupling?.iterate(data);
        if (isDiagnosed && iteration >= plan.warmup) {
          data.forEach(({ summary }, c) => now.summaries[c].push(summary));
        }
        await options.onIteration?.({
          iteration: iteration + 1,
          beta: betas()[0],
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
    const exact = pixels.isExact && name !== 'oca' && (coupling?.chains.sampler.isExact ?? true);
    const sampler = {
      method: coupling || name === 'oca' ? name : 'gibbs',
      exact,
      acceptance: coupling?.chains.acceptance ?? 1,
      ...lengths,
    };
    return {
      ...{ model: 'hidden-potts', shape: field.layout.shape, classes: q, parameters, draws },
      ...{ table: coupling?.chains.sampler.table, sampler },
      ...(isDiagnosed && {
        diagnosis: await diagnoseDraws(context, {
          thetas: await job.drive(vectorsOf(draws, ['beta'])),
          summaries: now.summaries,
          sampler,
        }),
      }),
      ...(await job.drive(
        mapsOf(
          field,
          pixels,
          await labels.readVisits(),
          plan.chains * (plan.iterations - plan.warmup),
          parameters,
        ),
      )),
      ...session.log.finish(seed),
    };
  } finally {
    labels.destroy();
    coupling?.chains.sampler.destroy?.();
  }
}
