/**
 * Where the chains start. A Gibbs sampler seldom leaves the mode that it begins in, and on a noisy
 * image k-means splits the large classes and merges the small. So k-means is also run on blurred
 * copies, each result gets a short trial, and the best by pseudo-likelihood is taken (Stanford and
 * Raftery 2002).
 */
import type { Field } from '../lattice/field.js';
import { normalDensity } from '../math/normal.js';
import {
  COST,
  eachGradually,
  fillGradually,
  inRanges,
  mapGradually,
  mapPausing,
  STEP_COST,
  vectorOf,
  type Pausing,
} from '../math/pauses.js';
import type { RandomStream } from '../math/random.js';
import { countUpTo, max } from '../math/vector.js';
import type { Classes, ClassModel } from './classes.js';
import { kMeans } from './k-means.js';
import { sweptLabels, type Scene } from './labels.js';
import type { Pixels } from './pixels.js';

export interface Start {
  readonly classes: Classes;
  readonly labels: Uint8Array;
}

/** β starts at this share of the critical value, where labels are smoothed but still move freely. */
export const FIRST_BETA = 0.75;
/** How often each copy is averaged with its neighbours, beyond the copy before. */
const BLURS = [2, 6];
const BINS = 512;
const TRIAL = { iterations: 25, beta: 1.1 };
const SCORED_SITES = 30_000;
/** As shares of the critical value. */
const SCORED_BETAS = [0.2, 0.5, 0.8, 1.1, 1.5];

/** Each pixel starts in the class with the nearest mean, and a missing one like the pixel before it. */
function nearest(values: Float64Array, means: Float64Array): Pausing<Uint8Array> {
  const cuts = means.slice(1).map((mean, k) => (mean + means[k]) / 2);
  let last = 0;
  return fillGradually(
    new Uint8Array(values.length),
    (site) => (last = Number.isNaN(values[site]) ? last : countUpTo(cuts, values[site])),
  );
}

function* blur(field: Field, values: Float64Array): Pausing {
  const changes = new Float32Array(values.length);
  const counts = new Uint8Array(values.length).fill(1);
  yield* field.eachEdge((site, other) => {
    const step = values[other] - values[site];
    if (!Number.isNaN(step)) {
      changes[site] += step;
      changes[other] -= step;
      counts[site]++;
      counts[other]++;
    }
  });
  yield* inRanges(values.length, 4, (start, end) => {
    for (let site = start; site < end; site++) {
      values[site] += changes[site] / counts[site];
    }
  });
}

/** The k-means of values from 0 to 1, if they are different enough to have any. */
function* centresOf(values: Float64Array, classes: number): Pausing<Float64Array | undefined> {
  const counts = new Float64Array(BINS + 1);
  const tally = (value: number) => value >= 0 && counts[Math.round(value * BINS)]++;
  yield* eachGradually(values, COST.call, tally);
  const places = counts.map((_, bin) => bin / BINS).filter((_, bin) => counts[bin] > 0);
  return places.length < classes
    ? undefined
    : kMeans(places, counts.filter(Boolean), classes).centres;
}

function* candidates({ field, pixels }: Scene, model: ClassModel): Pausing<Start[]> {
  const { start, isStartGiven } = model;
  const least = pixels.values[0];
  const span = pixels.values[pixels.counts.length - 1] - least;
  const scaled = (value: number) => (value - least) / span;
  const values = yield* vectorOf(pixels.bins.length, (at) =>
    scaled(pixels.values[pixels.bins[at]]),
  );
  const all = [{ classes: start, labels: yield* nearest(values, start.means.map(scaled)) }];
  for (const passes of isStartGiven ? [] : BLURS) {
    for (let pass = 0; pass < passes; pass++) {
      yield* blur(field, values);
    }
    const centres = yield* centresOf(values, start.means.length);
    if (centres) {
      const means = centres.map((centre) => least + span * centre);
      all.push({ classes: { ...start, means }, labels: yield* nearest(values, centres) });
    }
  }
  return all;
}

/** Σ log p(pixel | its neighbours' labels) over some of the pixels, at the best of a few β. */
function* scoreOf(
  field: Field,
  { values, bins }: Pixels,
  { classes: { means, sds }, labels }: Start,
): Pausing<number> {
  const { sites, q } = field.layout;
  const step = 2 * Math.floor(sites / SCORED_SITES / 2) + 1;
  const equal = new Uint8Array(Math.ceil(sites / step) * q);
  const meet = (site: number, other: number) =>
    site % step === 0 && equal[(site / step) * q + labels[other]]++;
  yield* field.eachEdge((site, other) => {
    meet(site, other);
    meet(other, site);
  });
  const densities = new Float64Array(values.length * q).map(
    (_, at) =>
      normalDensity((values[Math.floor(at / q)] - means[at % q]) / sds[at % q]) / sds[at % q],
  );
  const scores = yield* mapGradually(SCORED_BETAS, STEP_COST, (share) => {
    const weights = new Float64Array(9).map((_, count) =>
      Math.exp(share * field.roughCriticalBeta * count),
    );
    let total = 0;
    for (let site = 0, at = 0; site < sites; site += step, at += q) {
      let [joint, all] = [Number.MIN_VALUE, 0];
      for (let k = 0; k < q; k++) {
        joint += weights[equal[at + k]] * densities[bins[site] * q + k];
        all += weights[equal[at + k]];
      }
      total += Number.isNaN(joint) ? 0 : Math.log(joint) - Math.log(all);
    }
    return total;
  });
  return max(Float64Array.from(scores));
}

export async function chooseStart(
  scene: Scene,
  model: ClassModel,
  random: RandomStream,
): Promise<Start> {
  const { field, pixels, session } = scene;
  const starts = await session.job.drive(candidates(scene, model));
  if (starts.length === 1) {
    return starts[0];
  }
  const firsts = starts.map(({ labels }) => labels);
  const trial = await session.job.drive(sweptLabels(scene, firsts, random.seed()));
  const beta = TRIAL.beta * field.roughCriticalBeta;
  try {
    let classes = starts.map((candidate) => candidate.classes);
    for (let left = TRIAL.iterations; left > 0; left--) {
      await session.job.checkpoint();
      const parameters = classes.map((current) => ({ ...current, beta }));
      const totals = await trial.sweep(parameters, false, left);
      classes = classes.map((current, c) => model.update(current, totals[c].subarray(1), random));
    }
    const score = (labels: Uint8Array, c: number) =>
      scoreOf(field, pixels, { classes: classes[c], labels });
    const scores = await session.job.drive(mapPausing(await trial.read(), score));
    return starts[Math.max(0, scores.indexOf(max(Float64Array.from(scores))))];
  } finally {
    trial.destroy();
  }
}
