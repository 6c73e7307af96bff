/** All that workers can do for the graph methods. Only the build imports this, for script.ts. */
import { GRAPH_METHODS } from './methods.js';
import { resampleRoutine } from './resample-fits.js';

export { CONTRASTS } from './constrained.js';
export { BLANKETS } from './directed/blankets.js';
export { ELASSO_NODES } from './elasso.js';
export { CONDITIONALS } from './kernel/nodewise.js';
export { MIXED_NODES } from './mixed/nodewise.js';
export { POTTS_ISING_NODES } from './potts-ising.js';
export const RESAMPLES = resampleRoutine(GRAPH_METHODS);
