/** Every sampler that serves a random graph, against the exact posterior of one. */
import { describe, expect, it } from 'vitest';
import { SAMPLERS } from '../../src/inference/samplers/catalogue.js';
import { TABLE, testSamplersOn } from '../support/sampler-table.js';

it('the table has every sampler that aims at the true posterior', () => {
  const listed = new Set([...TABLE.map(([method]) => method), 'pseudo-likelihood']);
  expect([...listed].sort()).toEqual(SAMPLERS.map(({ name }) => name).sort());
});

describe('on the graph problem', () => testSamplersOn('graph'));
