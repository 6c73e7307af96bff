/** The ordered conditional approximation of the Potts model as public API. */
import { checkInteger, checkNumber, checkOptionNames, isList } from '../../core/checks.js';
import type { Engine } from '../../engine/engine.js';
import { Job, JOB_OPTIONS, type JobOptions } from '../../engine/job.js';
import { cpuRunLog, type Reported } from '../../engine/run.js';
import { openSession, SESSION_OPTIONS } from '../../engine/session.js';
import {
  FINITE,
  FINITE_OR_MISSING,
  POSITIVE,
  readGridGradually,
  readVector,
  type GridInput,
} from '../../math/grid.js';
import { LOG_ROOT_TWO_PI } from '../../math/normal.js';
import { mapPausing, vectorOf } from '../../math/pauses.js';
import { RandomStream } from '../../math/random.js';
import { randomSeed } from '../../math/threefry.js';
import { Field, shapeOf } from '../field.js';
import type { LabelDraws } from '../perfect.js';
import { OrderedLikelihood } from './likelihood.js';
import { drawOrdered, hiddenLogLikelihood } from './sums.js';
import { Windows, type WindowOptions } from './windows.js';

export interface OcaLikelihoodOptions extends WindowOptions, JobOptions {
  readonly q: number;
  /** One β, or many, which cost hardly more. */
  readonly beta: number | ArrayLike<number>;
  readonly engine?: Engine;
}

export interface OcaHiddenOptions extends WindowOptions, JobOptions {
  readonly beta: number | ArrayLike<number>;
  /** Of each class's normal distribution. */
  readonly means: ArrayLike<number>;
  readonly sds: ArrayLike<number>;
}

export interface OcaSampleOptions extends WindowOptions, JobOptions {
  readonly shape: readonly number[];
  readonly q: number;
  readonly beta: number;
  /** Default: 1. */
  readonly draws?: number;
  readonly seed?: number;
}

export interface OcaLikelihood extends Reported {
  /** One for each β. */
  readonly logLikelihood: number[];
}

const COMMON = ['beta', 'future', 'past', ...JOB_OPTIONS] as const;
/** A product over a window then stays within the range of f64. */
const MAX_BETA = 10;

function readBetas(beta: unknown): number[] {
  return Array.from(isList(beta) ? beta : [beta], (value) =>
    checkNumber('beta', value, -MAX_BETA, MAX_BETA),
  );
}

/** log p̂(labels). Unlike a pseudo-likelihood it is a true distribution, and exact once windows cover the lattice. */
export async function ocaLogLikelihood(
  labels: GridInput,
  options: OcaLikelihoodOptions,
): Promise<OcaLikelihood> {
  checkOptionNames('ocaLogLikelihood', options, ['q', ...COMMON, ...SESSION_OPTIONS]);
  const session = openSession(options);
  const field = Field.read({ shape: shapeOf('labels', labels), q: options.q });
  const betas = readBetas(options.beta);
  const { job } = session;
  const ordered = new OrderedLikelihood(session, new Windows(field, options));
  const likelihood = await ordered.of(await job.drive(field.readLabels('labels', labels)));
  return { logLikelihood: await job.drive(mapPausing(betas, likelihood)), ...session.log.finish() };
}

/** log p̂(image) under a hidden Potts model, with the labels summed out. NaN marks a missing pixel. */
export async function ocaHiddenLogLikelihood(
  image: GridInput,
  options: OcaHiddenOptions,
): Promise<OcaLikelihood> {
  checkOptionNames('ocaHiddenLogLikelihood', options, ['means', 'sds', ...COMMON]);
  const [job, log] = [new Job(options), cpuRunLog()];
  const given = isList(options.means) ? options.means.length : 0;
  const q = checkInteger('The number of means', given, 2);
  const means = readVector('means', options.means, q, FINITE);
  const sds = readVector('sds', options.sds, q, POSITIVE);
  const field = Field.read({ shape: shapeOf('image', image), q });
  const windows = new Windows(field, options);
  windows.requireSummable(windows.past + 1 + windows.future);
  const { sites, shape } = field.layout;
  const values = await job.drive(
    readGridGradually(new Float64Array(sites), 'image', image, shape, FINITE_OR_MISSING),
  );
  const logDensities = await job.drive(
    vectorOf(sites * q, (at) => {
      const z = (values[Math.floor(at / q)] - means[at % q]) / sds[at % q];
      return Number.isNaN(z) ? 0 : (-z * z) / 2 - Math.log(sds[at % q]) - LOG_ROOT_TWO_PI;
    }),
  );
  const logLikelihood = [];
  for (const beta of readBetas(options.beta)) {
    logLikelihood.push(await job.drive(hiddenLogLikelihood(windows, beta, logDensities)));
  }
  return { logLikelihood, ...log.finish() };
}

/** Independent draws from p̂, each in one pass and with no warm-up. */
export async function sampleOca(options: OcaSampleOptions): Promise<LabelDraws> {
  checkOptionNames('sampleOca', options, ['shape', 'q', 'draws', 'seed', ...COMMON]);
  const [job, log] = [new Job(options), cpuRunLog()];
  const field = Field.read({ shape: options.shape, q: options.q });
  const windows = new Windows(field, options);
  const beta = checkNumber('beta', options.beta, -MAX_BETA, MAX_BETA);
  const most = Math.floor(2 ** 31 / (windows.sites + 100));
  const total = checkInteger('draws', options.draws ?? 1, 1, most);
  const seed = checkInteger('seed', options.seed ?? randomSeed(), 0);
  const labels = [];
  for (let draw = 0; draw < total; draw++) {
    labels.push(await job.drive(drawOrdered(windows, beta, new RandomStream(seed, draw))));
    job.report({ done: draw + 1, total, unit: 'iterations' });
    job.throwIfStopped();
  }
  return { shape: field.layout.shape, labels, ...log.finish(seed) };
}
