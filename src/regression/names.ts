/** The names that options may take. They stand alone, so that help text loads no solver. */

export const FAMILIES = ['gaussian', 'logistic', 'probit', 'multinomial', 'poisson'] as const;
export type Family = (typeof FAMILIES)[number];

export const PENALTIES = ['lasso', 'elastic-net', 'group', 'sparse-group', 'scad'] as const;
export type PenaltyName = (typeof PENALTIES)[number];

export const SOLVERS = [
  'proximal-newton',
  'interior-point',
  'interior-point-direct',
  'multiplicative',
  'pssgb',
  'psssp',
  'pssas',
  'pqn',
  'spg',
  'qnst',
  'bbst',
] as const;
export type SolverName = (typeof SOLVERS)[number];
