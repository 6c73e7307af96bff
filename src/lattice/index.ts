/** `isinglass/lattice`: Potts and Ising fields. */
export type { SweepMethod } from '../kernels/lattice/kernel.js';
export type { GridInput, NestedArray } from '../math/grid.js';
export { exactNormalizer, type ExactNormalizer, type ExactNormalizerOptions } from './exact.js';
export { ocaHiddenLogLikelihood, ocaLogLikelihood, sampleOca } from './oca/index.js';
export type {
  OcaHiddenOptions,
  OcaLikelihood,
  OcaLikelihoodOptions,
  OcaSampleOptions,
} from './oca/index.js';
export { samplePerfect, type LabelDraws, type PerfectSampleOptions } from './perfect.js';
export { createLattice } from './lattice.js';
export type { Lattice, SweepOptions, SweepResult, Trace } from './lattice.js';
export { criticalBeta, estimateObservables } from './observables.js';
export type { Estimate, Observables, ObservablesOptions } from './observables.js';
export type { ChainOptions, LatticeOptions, PottsParameters } from './options.js';
export { scanPotts, type Scan, type ScanOptions } from './scan.js';
export type { Crossing, ScanPoint } from './scan-results.js';
export { simulatePotts } from './simulate.js';
export type { SimulateOptions, Simulation } from './simulate.js';
