/** What a segmentation says of each pixel. */
import type { Field } from '../lattice/field.js';
import { COST, repeatGradually, vectorOf, type Pausing } from '../math/pauses.js';
import type { Posterior } from '../inference/posterior.js';
import type { Pixels } from './pixels.js';

/** All are in row-major order. Masked pixels have label 0, no probability and no uncertainty. */
export interface Maps {
  /** The most probable class. Classes are numbered from 0 in order of their means. */
  readonly labels: Uint8Array;
  /** Of shape [...shape, classes]. */
  readonly probabilities: Float32Array;
  /** The probability that the label is wrong. */
  readonly uncertainty: Float32Array;
  /** If there are missing pixels: their sites, and the mean and sd of the predictive distribution of each. */
  readonly predictions?: {
    readonly sites: Uint32Array;
    readonly mean: Float64Array;
    readonly sd: Float64Array;
  };
}

type Summaries = Posterior['parameters'];

function* predict(
  field: Field,
  pixels: Pixels,
  probabilities: Float32Array,
  parameters: Summaries,
) {
  const { q } = field.layout;
  const classes = Array.from({ length: q }, (_, k) => {
    const [centre, spread] = [parameters[`mean[${k}]`], parameters[`sd[${k}]`]];
    const variance = spread.mean ** 2 + (spread.sd ** 2 + centre.sd ** 2 || 0);
    return { centre: centre.mean, variance };
  });
  const isMissing = (site: number) => pixels.bins[site] === pixels.counts.length && field.has(site);
  const missing: number[] = [];
  yield* repeatGradually(pixels.bins.length, COST.call, (at) => isMissing(at) && missing.push(at));
  const sites = new Uint32Array(missing);
  const expect = (site: number, of: (summary: (typeof classes)[number]) => number) =>
    classes.reduce((total, summary, k) => total + probabilities[site * q + k] * of(summary), 0);
  const meanAt = (i: number) => expect(sites[i], ({ centre }) => centre);
  const mean = yield* vectorOf(sites.length, meanAt, COST.call * q);
  const sdAt = (i: number) =>
    Math.sqrt(expect(sites[i], ({ centre, variance }) => variance + (centre - mean[i]) ** 2));
  return { sites, mean, sd: yield* vectorOf(sites.length, sdAt, COST.call * q) };
}

/** `visits`, out of `draws`, become the probabilities. */
export function* mapsOf(
  field: Field,
  pixels: Pixels,
  visits: Float32Array,
  draws: number,
  parameters: Summaries,
): Pausing<Maps> {
  const { sites, q } = field.layout;
  const [labels, uncertainty] = [new Uint8Array(sites), new Float32Array(sites)];
  yield* repeatGradually(sites, COST.call * q, (site) => {
    for (let k = 0; k < q; k++) {
      visits[site * q + k] /= draws;
      labels[site] = visits[site * q + k] > visits[site * q + labels[site]] ? k : labels[site];
    }
    uncertainty[site] = field.has(site) ? 1 - visits[site * q + labels[site]] : 0;
  });
  const predictions =
    pixels.missing > 0 ? yield* predict(field, pixels, visits, parameters) : undefined;
  return { labels, probabilities: visits, uncertainty, predictions };
}
