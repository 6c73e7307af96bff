/** `isinglass/lattice`: Potts and Ising fields. */
export type { SweepMethod } from '../kernels/lattice/kernel.js';
export type { GridInput, NestedArray } from '../math/grid.js';
export { createLattice } from './lattice.js';
export type { Lattice, SweepOptions, SweepResult, Trace } from './lattice.js';
export { criticalBeta, estimateObservables } from './observables.js';
export type { Estimate, Observables, ObservablesOptions } from './observables.js';
export type { ChainOptions, LatticeOptions, PottsParameters } from './options.js';
export { simulatePotts } from './simulate.js';
export type { SimulateOptions, Simulation } from './simulate.js';
