/** `isinglass/models`: models whose likelihood has an unknown normaliser. */
export { defineModel, type ModelDefinition, type Random } from './define.js';
export { autologisticModel, isingModel, pottsModel } from './lattice-models.js';
export type { LatticeModelOptions, PottsModelOptions } from './lattice-models.js';
export type { Model, Parameter } from './model.js';
export type { Prior } from './prior.js';
