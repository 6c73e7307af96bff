/** The methods of `maximumLikelihood`. The first is the default. */
import { mcmle } from './mcmle.js';
import { samcmc } from './samcmc.js';

export const ESTIMATORS = [mcmle, samcmc] as const;

export type EstimatorName = (typeof ESTIMATORS)[number]['name'];
