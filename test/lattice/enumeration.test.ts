/** A quick check of both samplers. The acceptance tests have every geometry and field. */
import { test } from 'vitest';
import { expectExactMoments } from '../support/sampler-check.js';

test.each(['gibbs', 'swendsen-wang'])('%s matches enumeration with a label field', (method) =>
  expectExactMoments({ shape: [3, 3], q: 3, beta: 1, labelField: [0.2, 0, -0.3] }, method),
);
