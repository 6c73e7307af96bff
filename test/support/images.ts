/** Noisy images of known Potts fields. */
import { simulatePotts } from '../../src/index.js';
import { normals } from './random.js';

export async function noisyImage({ means, sd, seed, sweeps = 200, ...lattice }) {
  const { labels } = await simulatePotts({
    ...lattice,
    q: means.length,
    sweeps,
    method: 'swendsen-wang',
    seed,
  });
  const normal = normals(seed);
  return {
    truth: labels[0],
    image: {
      shape: lattice.shape,
      data: Float64Array.from(labels[0], (label) => means[label] + sd * normal()),
    },
  };
}

export function shareEqual(a, b) {
  return a.reduce((total, own, i) => total + (own === b[i]), 0) / a.length;
}
