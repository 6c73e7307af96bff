/** The Potts, Ising and autologistic models of an observed lattice. */
import { listSome } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { Field, shapeOf } from '../../lattice/field.js';
import { FINITE_OR_MISSING, readGridInto, type GridInput } from '../../math/grid.js';
import { finish, type Pausing } from '../../math/pauses.js';
import { clamp } from '../../math/vector.js';
import { asGridInput } from '../../table/grid.js';
import type { TableInput } from '../../table/input.js';
import type { Model, ModelKind, Parameter } from '../model.js';
import { labelsIn, latticeModel, type Lattice, type Parameterization } from './labels.js';
import type { AuxiliarySweeps } from './simulator.js';

export const LATTICE_OPTIONS = {
  boundary: option.choice(['free', 'periodic'], {
    default: 'free',
    help: 'Whether the sides wrap around.',
  }),
  neighbours: option.choice([4, 6, 8], {
    flag: { value: 'n' },
    byDefault: '4 in 2-D, and 6 in 3-D',
    help: 'The neighbours of a site.',
  }),
  mask: option.deferred<GridInput>({
    range: 'a grid of 0 and 1',
    help: 'Sites with 0 are left out.',
  }),
  sweepMethod: option.choice(['gibbs', 'swendsen-wang', 'mixed'], {
    default: 'mixed',
    help: "The sweeps of auxiliary lattices. A fifth of mixed ones are Swendsen-Wang's.",
  }),
};
const POTTS_OPTIONS = {
  q: option.integer({
    min: 2,
    max: 256,
    byDefault: 'the number of different values',
    help: 'The number of labels.',
  }),
  ...LATTICE_OPTIONS,
};

export interface LatticeModelOptions extends option.Given<typeof LATTICE_OPTIONS> {}
export interface PottsModelOptions extends option.Given<typeof POTTS_OPTIONS> {}

const OFFERS = [
  'simulation',
  'exact-draws',
  'proposals',
  'normalizer',
  'pseudo-likelihood',
] as const;

export const potts = {
  name: 'potts',
  summary: 'The Potts model, p(z) ∝ exp(beta·S(z)).',
  data: 'labels',
  options: POTTS_OPTIONS,
  offers: [...OFFERS, 'one-statistic', 'ordered-likelihood', 'parametric-likelihood'],
  defaultSampler: 'path-sampling',
  build: pottsModel,
} satisfies ModelKind;

export const ising = {
  name: 'ising',
  summary: 'The Ising model, p(x) ∝ exp(coupling·Σ x·x′).',
  data: 'labels',
  options: LATTICE_OPTIONS,
  offers: [...OFFERS, 'one-statistic', 'ordered-likelihood'],
  defaultSampler: 'path-sampling',
  build: isingModel,
} satisfies ModelKind;

export const autologistic = {
  name: 'autologistic',
  summary: 'The autologistic model, p(x) ∝ exp(field·Σ x + coupling·Σ x·x′).',
  data: 'labels',
  options: LATTICE_OPTIONS,
  offers: OFFERS,
  defaultSampler: 'exchange',
  build: autologisticModel,
} satisfies ModelKind;

/** Within these the exact tools' arithmetic holds, and far beyond them nothing changes any more. */
const BOUNDS = { lower: -10, upper: 10 };

function uniform(name: string, lower: number, upper: number): Parameter {
  return { name, prior: { type: 'uniform', lower, upper }, ...BOUNDS };
}

function pottsForm({ roughCriticalBeta }: Field): Parameterization {
  const upper = Math.max(2, Math.ceil(16 * roughCriticalBeta) / 10);
  return {
    kind: potts,
    parameters: [uniform('beta', 0, upper)],
    parametersOf: ([beta]) => ({ beta, labelField: undefined, siteCosts: undefined }),
    statisticsOf: (matches) => [matches],
    logShift: () => 0,
  };
}

function spinForm(field: Field, hasField: boolean): Parameterization {
  const [edges, { sites }] = [finish(field.edges()), field];
  const coupling = uniform('coupling', 0, 1);
  const couplingOf = (theta: Float64Array) => theta[theta.length - 1];
  return {
    kind: hasField ? autologistic : ising,
    parameters: hasField ? [uniform('field', -3, 3), coupling] : [coupling],
    parametersOf: (theta) => ({
      beta: 2 * couplingOf(theta),
      labelField: hasField && theta[0] !== 0 ? Float64Array.of(-theta[0], theta[0]) : undefined,
      siteCosts: undefined,
    }),
    statisticsOf: (matches, ones) =>
      hasField ? [2 * ones - sites, 2 * matches - edges] : [2 * matches - edges],
    logShift: (theta) => -couplingOf(theta) * edges,
  };
}

/** The Potts model of labels that are checked already. */
export function pottsModelOn(
  field: Field,
  labels: unknown,
  sweepMethod: AuxiliarySweeps,
): Pausing<Model> {
  return latticeModel(pottsForm(field), { field, labels: labelsIn(labels), sweepMethod });
}

/** Any numbers serve as labels, in rising order. A site that is NaN is left out like a masked one. */
function readLattice(input: unknown, options: option.Checked<typeof POTTS_OPTIONS>): Lattice {
  const { grid, warnings } = finish(asGridInput('lattice', input, FINITE_OR_MISSING));
  const given = Field.read({ ...options, shape: shapeOf('The lattice', grid), q: 2 });
  const { sites, shape } = given.layout;
  const values = readGridInto(new Float64Array(sites), 'lattice', grid, shape, FINITE_OR_MISSING);
  const mask = Uint8Array.from(values, (value, site) =>
    Number(given.has(site) && !Number.isNaN(value)),
  );
  const distinct = [...new Set(values.filter((_, site) => mask[site]))].sort((a, b) => a - b);
  if (distinct.length === 0) {
    throw new InputError('invalid-value', 'Every value of the lattice is missing.');
  }
  const labelCount = options.q ?? clamp(distinct.length, 2, 256);
  if (distinct.length > labelCount) {
    const message = `The lattice has ${distinct.length} different values (${listSome(distinct)}), and the model has ${labelCount} labels. For a noisy image, use segment.`;
    throw new InputError('invalid-value', message);
  }
  const region = mask.includes(0) ? mask : undefined;
  const field = Field.read({ ...options, shape, q: labelCount, mask: region });
  if (finish(field.edges()) === 0) {
    throw new InputError('invalid-value', 'No two sites of the lattice are neighbours.');
  }
  // A lattice of nothing but 1 is at its upper label.
  const places = new Map(
    distinct.map((value, place) => [value, distinct.length === 1 ? Number(value > 0) : place]),
  );
  const labels = Uint8Array.from(values, (value, site) => mask[site] && (places.get(value) ?? 0));
  return { field, labels, sweepMethod: options.sweepMethod, warnings };
}

/** p(z) ∝ exp(beta·S(z)). The default prior is uniform from 0 to 2, or further for large q. */
export function pottsModel(
  lattice: GridInput | TableInput,
  options: PottsModelOptions = {},
): Model {
  const read = readLattice(lattice, option.checkOptions('pottsModel', POTTS_OPTIONS, options));
  return finish(latticeModel(pottsForm(read.field), read));
}

function spinModel(name: string, lattice: unknown, options: unknown, hasField: boolean): Model {
  const read = readLattice(lattice, {
    ...option.checkOptions(name, LATTICE_OPTIONS, options),
    q: 2,
  });
  return finish(latticeModel(spinForm(read.field, hasField), read));
}

/** p(x) ∝ exp(coupling·Σ x·x′), with the larger of the two values as +1. The default prior is uniform from 0 to 1. */
export function isingModel(
  lattice: GridInput | TableInput,
  options: LatticeModelOptions = {},
): Model {
  return spinModel('isingModel', lattice, options, false);
}

/** The Ising model with the further term field·Σ x, whose default prior is uniform from −3 to 3. */
export function autologisticModel(
  lattice: GridInput | TableInput,
  options: LatticeModelOptions = {},
): Model {
  return spinModel('autologisticModel', lattice, options, true);
}
