/** Apart from the samplers themselves, so that the command line can list them without loading them. */
export const METHOD_NAMES = [
  'path-sampling',
  'exchange',
  'dmh',
  'noisy-exchange',
  'auxiliary-variable',
  'adaptive-exchange',
  'mcmh',
  'bsamc',
  'wang-landau',
  'norm-em',
  'lik-em',
  'svgd',
  'precomputed',
  'pfab',
  'abc',
  'oca',
  'pseudo-marginal',
  'truncated',
  'pseudo-likelihood',
  'exact-likelihood',
] as const;

export type InferenceMethod = (typeof METHOD_NAMES)[number];

/** The methods of `maximumLikelihood`. */
export const ESTIMATOR_NAMES = ['mcmle', 'samcmc'] as const;
