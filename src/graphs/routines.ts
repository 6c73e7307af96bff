/** All that workers can do for the graph methods. Only the build imports this, for script.ts. */
import { GRAPH_METHODS } from './methods.js';
import { resampleRoutine } from './resample-fits.js';

export { CONTRASTS } from './constrained.js';
export { ELASSO_NODES } from './elasso.js';
export { POTTS_ISING_NODES } from './potts-ising.js';
export const RESAMPLES = resampleRoutine(GRAPH_METHODS);
