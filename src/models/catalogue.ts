/** The library's models. A new one is a file with its `ModelKind`, and a line here. */
import { comPoissonRegression } from './counts/regression.js';
import { multivariateComPoissonRegression } from './counts/sarmanov/model.js';
import { spatialComPoisson } from './counts/spatial/model.js';
import { ergm } from './ergm/model.js';
import { autonormal } from './lattices/autonormal.js';
import { autologistic, ising, potts } from './lattices/potts.js';
import { attractionRepulsion } from './points/attraction-repulsion.js';
import { softCore } from './points/soft-core.js';
import { strauss } from './points/strauss.js';

export const MODELS = [
  potts,
  ising,
  autologistic,
  autonormal,
  ergm,
  strauss,
  softCore,
  attractionRepulsion,
  comPoissonRegression,
  spatialComPoisson,
  multivariateComPoissonRegression,
] as const;

type Added = Extract<(typeof MODELS)[number], { samplerOptions: object }>['samplerOptions'];

/** The sets of options that models add to the samplers of some names. */
export type AddedOptions<Name, Each = Added> = Each extends object
  ? Each[keyof Each & Name]
  : never;
