/** Every sampler against the exact posteriors of a lattice and of Mercer and Hall's wheat yields. */
import { describe } from 'vitest';
import { testSamplersOn } from '../support/sampler-table.js';

describe.each(['ising', 'wheat'])('on the %s problem', (name) => testSamplersOn(name));
