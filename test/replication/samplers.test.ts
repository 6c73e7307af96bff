/** Every sampler against the exact posterior of Mercer and Hall's wheat yields. */
import { describe } from 'vitest';
import { testSamplersOn } from '../support/sampler-table.js';

describe('on the wheat problem', () => testSamplersOn('wheat'));
