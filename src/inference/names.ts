/** Apart from the samplers themselves, so that the command line can list them without loading them. */
export const METHOD_NAMES = [
  'path-sampling',
  'exchange',
  'dmh',
  'noisy-exchange',
  'auxiliary-variable',
  'precomputed',
  'pfab',
  'abc',
  'oca',
  'pseudo-likelihood',
  'exact-likelihood',
] as const;

export type InferenceMethod = (typeof METHOD_NAMES)[number];
