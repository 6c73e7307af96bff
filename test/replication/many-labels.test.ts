import { test } from 'vitest';
import { expectExactMoments } from '../support/sampler-check.js';

// Swendsen-Wang relaxes in about 90 sweeps here, so its warm-up is six times that.
test('swendsen-wang matches enumeration with 256 labels', () =>
  expectExactMoments({ shape: [3, 3], q: 256, beta: 3 }, 'swendsen-wang', {
    warmup: 540,
    sweeps: 400,
  }));
