/** `isinglass/lattice`: Potts and Ising fields. */
export type { SweepMethod } from '../kernels/lattice/kernel.js';
export type { GridInput, NestedArray } from '../math/grid.js';
export { exactNormalizer, type ExactNormalizer, type ExactOptions } from './exact.js';
export { ocaHiddenLogLikelihood, ocaLogLikelihood, ocaSample } from './oca/index.js';
export type {
  OcaHiddenOptions,
  OcaLikelihood,
  OcaLikelihoodOptions,
  OcaSampleOptions,
} from './oca/index.js';
export { perfectSample, type LabelDraws, type PerfectOptions } from './perfect.js';
export { createLattice } from './lattice.js';
export type { Lattice, SweepOptions, SweepResult, Trace } from './lattice.js';
export { criticalBeta, estimateObservables } from './observables.js';
export type { Estimate, Observables, ObservablesOptions } from './observables.js';
export type { ChainOptions, LatticeOptions, PottsParameters } from './options.js';
export { scanPotts, type Scan, type ScanOptions } from './scan.js';
export type { Crossing, ScanPoint } from './scan-results.js';
export { simulatePotts } from './simulate.js';
export type { SimulateOptions, Simulation } from './simulate.js';
