/** All that workers can do for the graph methods. Only the build imports this, for script.ts. */
import { GRAPH_METHODS } from './methods/catalogue.js';
import { resampleRoutine } from './selection/resample-fits.js';

export { CONTRASTS } from './methods/discrete/constrained.js';
export { BLANKETS } from './methods/directed/blankets.js';
export { ELASSO_NODES } from './methods/discrete/elasso.js';
export { CONDITIONALS } from './methods/continuous/kernel/nodewise.js';
export { MIXED_NODES } from './methods/continuous/mixed/nodewise.js';
export { POTTS_ISING_NODES } from './methods/discrete/potts-ising.js';
export const RESAMPLES = resampleRoutine(GRAPH_METHODS);
