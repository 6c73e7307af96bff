/** `isinglass/models`: models whose likelihood has an unknown normaliser. */
export { defineModel, type ModelDefinition, type Random } from './define.js';
export { autologisticModel, isingModel, pottsModel } from './lattice-models.js';
export type { LatticeModelOptions, PottsModelOptions } from './lattice-models.js';
export type { Model, Parameter } from './model.js';
export type { Prior } from './prior.js';
export { autonormalModel, type AutonormalOptions } from './autonormal.js';
export { ergmModel, type ErgmOptions } from './ergm/model.js';
export type { Network, NetworkInput } from './network.js';
export { attractionRepulsionModel } from './points/attraction-repulsion.js';
export type { AttractionRepulsionOptions } from './points/attraction-repulsion.js';
export type { PointOptions, PointsInput } from './points/pattern.js';
export { softCoreModel } from './points/soft-core.js';
export { straussModel, type StraussOptions } from './points/strauss.js';
