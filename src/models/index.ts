/** `isinglass/models`: models whose likelihood has an unknown normaliser. */
export { defineModel, type ModelDefinition, type Random } from './define.js';
export { autologisticModel, isingModel, pottsModel } from './lattices/potts.js';
export type { LatticeModelOptions, PottsModelOptions } from './lattices/potts.js';
export type { Latent } from './abilities.js';
export type { Model, Parameter } from './model.js';
export type { Prior } from './prior.js';
export { autonormalModel, type AutonormalOptions } from './lattices/autonormal.js';
export { ergmModel, type ErgmOptions } from './ergm/model.js';
export type { Network, NetworkInput } from './network.js';
export { attractionRepulsionModel } from './points/attraction-repulsion.js';
export type { AttractionRepulsionOptions } from './points/attraction-repulsion.js';
export type { PointProcessOptions, PointsInput } from './points/pattern.js';
export { softCoreModel } from './points/soft-core.js';
export { straussModel, type StraussOptions } from './points/strauss.js';
export { comPoisson, comPoissonMoments, sampleComPoisson } from './counts/distribution.js';
export type {
  ComPoisson,
  ComPoissonBatchOptions,
  ComPoissonMoments,
  ComPoissonParameters,
  ComPoissonSample,
  ComPoissonSampleOptions,
} from './counts/distribution.js';
export { comPoissonModel, type ComPoissonOptions } from './counts/regression.js';
export { estimateComPoissonRatio, multivariateComPoisson } from './counts/sarmanov/distribution.js';
export type {
  ComPoissonRatioOptions,
  MarginPair,
  MultivariateComPoisson,
  MultivariateComPoissonParameters,
} from './counts/sarmanov/distribution.js';
export {
  multivariateComPoissonModel,
  type MultivariateComPoissonOptions,
} from './counts/sarmanov/model.js';
export { spatialComPoissonModel, type SpatialComPoissonOptions } from './counts/spatial/model.js';
export type { CountData, PredictorOptions } from './counts/table.js';
