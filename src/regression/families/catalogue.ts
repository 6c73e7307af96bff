/** Every family of regression. The first is the default. */
import { GAUSSIAN } from './gaussian.js';
import { LOGISTIC } from './logistic.js';
import { MULTINOMIAL } from './multinomial.js';
import { POISSON } from './poisson.js';
import { PROBIT } from './probit.js';

export const FAMILIES = [
  // In the order of the help.
  GAUSSIAN,
  LOGISTIC,
  PROBIT,
  MULTINOMIAL,
  POISSON,
] as const;

export type Family = (typeof FAMILIES)[number]['name'];
