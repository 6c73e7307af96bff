/** Linear Gaussian DAGs whose nodes have equal variances (Yuan 2015, chapter 2). */
import type { GraphMethod } from '../../method.js';
import type { DagGraph } from '../shared/model.js';
import { LINEAR_DAG_OPTIONS, prepareLinearDag } from './fit.js';

export const gaussianDag: GraphMethod<'gaussian-dag', typeof LINEAR_DAG_OPTIONS, DagGraph> = {
  name: 'gaussian-dag',
  summary: 'For arrows among measurements of equal noise.',
  options: LINEAR_DAG_OPTIONS,
  prepare: prepareLinearDag,
};
