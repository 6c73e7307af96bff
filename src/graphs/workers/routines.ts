/** All that workers can do for the graph methods. Only the build imports this, for script.ts. */
import { GRAPH_METHODS } from '../methods/catalogue.js';
import { resampleRoutine } from '../selection/resample-fits.js';

export const RESAMPLES = resampleRoutine(GRAPH_METHODS);
export const OF_METHODS = GRAPH_METHODS.flatMap(({ routines = [] }) => routines);
