/** Conway-Maxwell-Poisson draws and normalisers on the CPU. */
import type { Job } from '../../engine/job.js';
import { Series } from '../../math/com-poisson.js';
import { Threefry } from '../../math/threefry.js';
import { Envelope } from './envelope.js';
import { COUNT_BITS, MAX_TRIALS, PURPOSE_COUNTS } from './kernel.js';
import type { CountBatch, CountKernel, DrawRequest } from './kernel.js';

const DRAWS_PER_BREATH = 4096;

function* draw({ logRates, nus, draws, seed, index }: DrawRequest): Generator<void, Uint32Array> {
  const [generator, envelope] = [Threefry.fromSeed(seed), new Envelope()];
  const { block } = generator;
  const words = new Uint32Array(logRates.length * draws);
  const fill = (first: number, end: number) => {
    for (let at = first; at < end; at++) {
      if (at % draws === 0) {
        envelope.set(logRates[at / draws], nus[at / draws]);
      }
      for (let trial = 1; trial <= MAX_TRIALS && words[at] === 0; trial++) {
        generator.draw(at, index, trial, PURPOSE_COUNTS);
        const count = envelope.trial(block[0], block[1], block[2]);
        words[at] = count < 0 ? 0 : count | (trial << COUNT_BITS);
      }
    }
  };
  for (let first = 0; first < words.length; first += DRAWS_PER_BREATH) {
    fill(first, Math.min(words.length, first + DRAWS_PER_BREATH));
    yield;
  }
  return words;
}

function* moments({ logRates, nus }: CountBatch): Generator<void, Float64Array> {
  const results = new Float64Array(3 * nus.length);
  let series = new Series(nus[0]);
  for (const [k, nu] of nus.entries()) {
    series = series.withNu(nu);
    const { logZ, mean, variance } = series.moments(logRates[k]);
    results.set([logZ, mean, variance], 3 * k);
    yield;
  }
  return results;
}

export function cpuCounts(job: Job): CountKernel {
  return {
    draw: (request) => job.drive(draw(request)),
    moments: (batch) => job.drive(moments(batch)),
    destroy: () => undefined,
  };
}
