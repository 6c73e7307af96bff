/** Lattices, their exact tools and segmentation, in the form of regression.ts. */
import {
  exactNormalizer,
  ocaHiddenLogLikelihood,
  ocaLogLikelihood,
  sampleOca,
  samplePerfect,
  scanPotts,
  segment,
  simulatePotts,
} from '../../../src/index.js';
import { uniforms } from '../random.js';

/** Bands of three labels, of which a share is drawn anew. */
export function noisyLabels(shape, noise = 0.3) {
  const [uniform, width] = [uniforms(3), shape.at(-1)];
  const data = new Uint8Array(shape.reduce((a, b) => a * b));
  for (let at = 0; at < data.length; at++) {
    data[at] = Math.floor(3 * (uniform() < noise ? uniform() : (at % width) / width));
  }
  return { shape, data };
}

export function noisyImage(shape) {
  const [{ data }, uniform] = [noisyLabels(shape, 0.05), uniforms(4)];
  return { shape, data: new Float64Array(data).map((label) => label + uniform() - uniform()) };
}

function memoryStore() {
  let saved;
  return { read: () => saved, write: (bytes) => void (saved = bytes) };
}

export function latticeJobs(size) {
  const square = (side, small = 12) => [size(side, small), size(side, small)];
  const call = (method, options) => () => {
    const given = options();
    return (more) => method({ seed: 1, beta: 0.6, ...given, ...more });
  };
  const simulate = (options) => call(simulatePotts, () => ({ sweeps: 2, ...options() }));
  const segmentation = (shape, options) => () => {
    const image = noisyImage(shape);
    return (more) =>
      segment(image, { classes: 3, iterations: 8, chains: 1, seed: 1, ...options, ...more });
  };
  return {
    'lattice, two labels': simulate(() => ({ shape: square(8192) })),
    'lattice, five labels': simulate(() => ({ shape: square(8192), q: 5, sweeps: 1 })),
    'lattice, clusters': simulate(() => ({ shape: square(4096), method: 'swendsen-wang' })),
    'lattice, start and mask': simulate(() => {
      const start = noisyLabels(square(4096));
      const mask = { shape: start.shape, data: start.data.map((label) => Number(label > 0)) };
      return { shape: start.shape, q: 3, start, mask };
    }),
    'lattice, long trace': simulate(() => ({ shape: [4, 4], sweeps: size(2e6, 300) })),
    'lattice, many chains': simulate(() => ({
      shape: [8, 8],
      chains: size(20_000, 5),
      sweeps: 40,
    })),
    'lattice, checkpoint': () => (more) =>
      simulatePotts({
        shape: square(8192),
        beta: 0.6,
        sweeps: 2,
        seed: 1,
        checkpoint: memoryStore(),
        ...more,
      }),
    scan: call(scanPotts, () => ({ sizes: [4, 8], beta: [0.8, 0.9], sweeps: size(2e5, 200) })),
    'exact normaliser': () => (more) =>
      exactNormalizer({ shape: square(20, 4), beta: 0.6, signal: more.signal }),
    'perfect draws': call(samplePerfect, () => ({ shape: square(2048), beta: 0.4 })),
    'OCA, likelihood': () => {
      const labels = noisyLabels(square(2000));
      return (more) => ocaLogLikelihood(labels, { q: 3, beta: [0.6, 0.7], ...more });
    },
    'OCA, hidden likelihood': () => {
      const image = noisyImage(square(2000));
      const classes = { beta: 0.6, means: [0, 1, 2], sds: [0.5, 0.5, 0.5] };
      return ({ signal }) => ocaHiddenLogLikelihood(image, { ...classes, signal });
    },
    'OCA, draws': () => (more) =>
      sampleOca({ shape: square(2000), q: 3, beta: 0.6, seed: 1, signal: more.signal }),
    segmentation: segmentation(square(3000), { beta: 1 }),
    'segmentation, β unknown': segmentation(square(3000), size({}, { method: 'exchange' })),
    'segmentation, volume': segmentation([size(200, 4), ...square(200)], { beta: 0.6 }),
    'segmentation, OCA': segmentation(square(1000), { method: 'oca' }),
  };
}
