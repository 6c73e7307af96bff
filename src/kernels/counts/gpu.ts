/** Conway-Maxwell-Poisson draws and normalisers on WebGPU. The host keeps whatever is large, in f64. */
import bits from '../../../shaders/common/bits.wgsl';
import threefry from '../../../shaders/common/threefry.wgsl';
import drawSource from '../../../shaders/counts/draw.wgsl';
import momentsSource from '../../../shaders/counts/moments.wgsl';
import terms from '../../../shaders/counts/terms.wgsl';
import { BufferSet } from '../../engine/buffers.js';
import { Pacer, type Dispatch } from '../../engine/commands.js';
import type { Gpu } from '../../engine/gpu.js';
import type { Job } from '../../engine/job.js';
import type { Shader } from '../../engine/shader.js';
import { logTerm, modeOf } from '../../math/com-poisson.js';
import { keyParams } from '../../math/threefry.js';
import { STEEPEST } from './envelope.js';
import { COUNT_BITS, MAX_TRIALS, PURPOSE_COUNTS } from './kernel.js';
import type { CountBatch, CountKernel } from './kernel.js';

type Launch = Omit<Dispatch, 'kernel'>;

const DRAWS: Shader = {
  name: 'countDraws',
  sources: [threefry, bits, terms, drawSource],
  constants: { COUNT_BITS, MAX_TRIALS, PURPOSE_COUNTS },
};
const MOMENTS: Shader = { name: 'countMoments', sources: [terms, momentsSource] };
const COSTS = { draw: 100, moments: 2000 };

/** A rate so low that nothing but 0 is ever drawn is raised to one that f32 can hold. */
function pack({ logRates, nus }: CountBatch, first: number, end: number): Float32Array {
  const packed = new Float32Array(3 * (end - first));
  for (let k = first, at = 0; k < end; k++) {
    const mode = modeOf(logRates[k], nus[k]);
    packed[at++] = mode;
    packed[at++] = Math.max(STEEPEST, logRates[k] - nus[k] * Math.log(mode + 1));
    packed[at++] = nus[k];
  }
  return packed;
}

export function gpuCounts(gpu: Gpu, job: Job): CountKernel {
  const pacers = { [DRAWS.name]: new Pacer(), [MOMENTS.name]: new Pacer() };
  /** The invocations whose input and output each fit a buffer. */
  const most = Math.floor(gpu.maxBufferBytes / 16);
  const run = (shader: Shader, input: Float32Array, target: ArrayBufferView, launch: Launch) =>
    BufferSet.during(gpu, async (buffers) => {
      const distributions = await buffers.upload('distributions', input);
      const results = await buffers.zeros('results', target.byteLength / 4);
      const kernel = await gpu.prepare(shader, { distributions, results });
      await gpu.execute([{ ...launch, kernel }], pacers[shader.name], () => job.throwIfStopped());
      await gpu.read(results, target);
    });
  return {
    async draw(request) {
      const { draws, index, nus, seed } = request;
      const words = new Uint32Array(nus.length * draws);
      for (let firstDraw = 0; firstDraw < words.length; firstDraw += most) {
        const part = words.subarray(firstDraw, firstDraw + most);
        const firstDistribution = Math.floor(firstDraw / draws);
        const endDistribution = Math.ceil((firstDraw + part.length) / draws);
        const packed = pack(request, firstDistribution, endDistribution);
        const params = { firstDraw, firstDistribution, draws, index, ...keyParams(seed) };
        await run(DRAWS, packed, part, { params, invocations: part.length, cost: COSTS.draw });
      }
      return words;
    },
    async moments(batch) {
      const { logRates, nus } = batch;
      const results = new Float64Array(3 * nus.length);
      for (let first = 0; first < nus.length; first += most) {
        const invocations = Math.min(most, nus.length - first);
        const packed = pack(batch, first, first + invocations);
        const sums = new Float32Array(4 * invocations);
        await run(MOMENTS, packed, sums, { params: {}, invocations, cost: COSTS.moments });
        for (let k = 0, at = 3 * first; k < invocations; k++) {
          const [mode, others] = [packed[3 * k], sums[4 * k]];
          const shift = sums[4 * k + 1] / (1 + others);
          const top = logTerm(mode, logRates[first + k], nus[first + k]);
          results[at++] = top + Math.log1p(others) + Math.log(sums[4 * k + 3]);
          results[at++] = mode + shift;
          results[at++] = sums[4 * k + 2] / (1 + others) - shift ** 2;
        }
      }
      return results;
    },
  };
}
