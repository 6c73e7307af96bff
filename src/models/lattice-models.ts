/** The Potts, Ising and autologistic models of an observed lattice. */
import { checkChoice, checkInteger, checkOptionNames, fieldsOf, listSome } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { NONE } from '../kernels/lattice/geometry.js';
import { TransferMatrix } from '../lattice/exact.js';
import { Field, shapeOf } from '../lattice/field.js';
import { OrderedLikelihood } from '../lattice/oca/likelihood.js';
import { Windows } from '../lattice/oca/windows.js';
import type { LatticeOptions } from '../lattice/options.js';
import { PerfectSampler } from '../lattice/perfect.js';
import { checksumGradually } from '../math/crc32.js';
import { FINITE_OR_MISSING, formatShape, readGridInto, type GridInput } from '../math/grid.js';
import { COST, finish, mapPausing, once, repeatGradually, type Pausing } from '../math/pauses.js';
import {
  LatticeSimulator,
  latticeWalker,
  type AuxiliarySweeps,
  type Coding,
} from './lattice-simulator.js';
import { slowGuess, type Model, type Parameter } from './model.js';
import { logPseudoLikelihood, maximisePseudoLikelihood, type Choice } from './pseudo-likelihood.js';

export interface LatticeModelOptions extends Pick<
  LatticeOptions,
  'boundary' | 'neighbours' | 'mask'
> {
  /** The sweeps of auxiliary lattices. Default: `mixed`, a fifth of which are Swendsen-Wang's. */
  readonly sweepMethod?: 'gibbs' | 'swendsen-wang' | 'mixed';
}

export interface PottsModelOptions extends LatticeModelOptions {
  /** Default: the number of different values. */
  readonly q?: number;
}

const OPTIONS = ['boundary', 'neighbours', 'mask', 'sweepMethod'] as const;
const AUXILIARY_SWEEPS = 50;
/** Within these the exact tools' arithmetic holds, and far beyond them nothing changes any more. */
const MAX_COUPLING = 10;

interface Family extends Coding {
  readonly name: string;
  readonly parameters: Parameter[];
  /** log Z of the family, less that of the Potts model. */
  logShift(theta: Float64Array): number;
}

function pottsFamily({ roughCriticalBeta }: Field): Family {
  const upper = Math.max(2, Math.ceil(16 * roughCriticalBeta) / 10);
  return {
    name: 'potts',
    parameters: [
      {
        name: 'beta',
        prior: { type: 'uniform', lower: 0, upper },
        lower: -MAX_COUPLING,
        upper: MAX_COUPLING,
      },
    ],
    parametersOf: ([beta]) => ({ beta, labelField: undefined, siteCosts: undefined }),
    statisticsOf: (matches) => [matches],
    logShift: () => 0,
  };
}

function spinFamily(field: Field, hasField: boolean): Family {
  const [edges, { sites }] = [finish(field.edges()), field];
  const bounds = { lower: -MAX_COUPLING, upper: MAX_COUPLING };
  const coupling: Parameter = {
    name: 'coupling',
    prior: { type: 'uniform', lower: 0, upper: 1 },
    ...bounds,
  };
  const couplingOf = (theta: Float64Array) => theta[theta.length - 1];
  return {
    name: hasField ? 'autologistic' : 'ising',
    parameters: hasField
      ? [{ name: 'field', prior: { type: 'uniform', lower: -3, upper: 3 }, ...bounds }, coupling]
      : [coupling],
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

/** Sites are alike if the same numbers of neighbours share each label. With two labels it matters which. */
function* choicesOf(field: Field, family: Family, labels: Uint8Array): Pausing<Choice[]> {
  const table = yield* field.buildTable();
  const { sites, neighbours, q } = field.layout;
  const equal = new Uint8Array(q);
  const choices = new Map<number, { -readonly [Key in keyof Choice]: Choice[Key] }>();
  yield* repeatGradually(sites, COST.lookup + q, (site) => {
    const around = table.subarray(site * neighbours, (site + 1) * neighbours);
    around.forEach((other) => other !== NONE && equal[labels[other]]++);
    const own = labels[site];
    const key =
      around.reduce(
        (code, other) => code + (other === NONE ? 0 : 18 * 9 ** equal[labels[other]]),
        0,
      ) +
      2 * equal[own] +
      (q === 2 ? own : 0);
    const choice = choices.get(key) ?? {
      count: 0,
      options: Array.from(equal, (matches, label) =>
        Float64Array.from(family.statisticsOf(matches, Number(label === 1))),
      ),
      taken: own,
    };
    choice.count += Number(field.has(site));
    choices.set(key, choice);
    equal.fill(0);
  });
  return [...choices.values()];
}

function labelsIn(state: unknown): Uint8Array {
  if (!(state instanceof Uint8Array)) {
    throw new Error('The state of a lattice model is its labels.');
  }
  return state;
}

function* latticeModel(
  field: Field,
  family: Family,
  labels: Uint8Array,
  sweepMethod: AuxiliarySweeps,
): Pausing<Model> {
  const { layout, mask, sites } = field;
  const { shape, q, neighbours, layers, rows, columns } = layout;
  function* summarise(state: Uint8Array) {
    return Float64Array.from(
      family.statisticsOf(yield* field.matches(state), yield* field.count(state, 1)),
    );
  }
  const isPeriodic = [layers, rows, columns].some(({ wraps }) => wraps);
  const size = family.parameters.length;
  const edges = yield* field.edges();
  const isUniform = (yield* field.matches(labels)) === edges;
  return {
    name: family.name,
    parameters: family.parameters,
    observed: yield* summarise(labels),
    state: labels,
    size: sites,
    sweeps: AUXILIARY_SWEEPS,
    logStates: sites * Math.log(q),
    ...slowGuess(function* () {
      return yield* maximisePseudoLikelihood(yield* choicesOf(field, family, labels), size);
    }),
    signature:
      `${family.name}, ${formatShape(shape)}, q = ${q}, ${neighbours} neighbours, ${isPeriodic ? 'periodic' : 'free'}` +
      (mask ? `, mask ${yield* checksumGradually([mask])}` : ''),
    warnings: isUniform
      ? [
          'All neighbours are equal, so the data set no upper bound on the coupling, and only the prior does.',
        ]
      : [],
    potts: family.name === 'potts' && neighbours === 4 ? { q, edges } : undefined,
    settings: { sweepMethod },
    simulate: (session, chains, seed, first) =>
      new LatticeSimulator(session, field, family, sweepMethod, { chains, seed, first }),
    walker: () => latticeWalker(field, family, labels),
    simulateExactly(session, chains, seed, first) {
      const sampler = new PerfectSampler(session, field, chains, seed, first);
      return {
        state: sampler.state,
        draw: async (thetas) =>
          session.job.drive(
            mapPausing(
              await sampler.draw(thetas.map((theta) => family.parametersOf(theta))),
              summarise,
            ),
          ),
        destroy: () => sampler.destroy(),
      };
    },
    isExactQuick({ estimate, covariance }) {
      const reach = estimate.map((own, a) => own + 4 * Math.sqrt(covariance[a * size + a]));
      return (
        sites <= 16 ||
        (q === 2 && sites <= 10_000 && family.parametersOf(reach).beta < field.roughCriticalBeta)
      );
    },
    logNormalizer() {
      const transfer = once(() => TransferMatrix.of(field));
      return function* (theta) {
        const { beta, labelField } = family.parametersOf(theta);
        return (yield* (yield* transfer()).run(beta, labelField)).logZ + family.logShift(theta);
      };
    },
    surrogates: {
      'pseudo-likelihood':
        ({ job }) =>
        async (state) => {
          const choices = await job.drive(choicesOf(field, family, labelsIn(state)));
          return (theta) => logPseudoLikelihood(choices, theta);
        },
      ...(size === 1 && {
        oca: (session, options) => {
          const likelihood = new OrderedLikelihood(session, new Windows(field, fieldsOf(options)));
          return async (state) => {
            const atBeta = await likelihood.of(labelsIn(state));
            return (theta) => atBeta(family.parametersOf(theta).beta);
          };
        },
      }),
    },
  };
}

export function readSweepMethod(given: unknown): AuxiliarySweeps {
  return checkChoice('sweepMethod', given ?? 'mixed', ['gibbs', 'swendsen-wang', 'mixed']);
}

/** The Potts model of labels that are checked already. */
export function pottsModelOn(
  field: Field,
  labels: unknown,
  sweepMethod: AuxiliarySweeps,
): Pausing<Model> {
  return latticeModel(field, pottsFamily(field), labelsIn(labels), sweepMethod);
}

/** Any numbers serve as labels, in rising order. A site that is NaN is left out like a masked one. */
function readLattice(grid: unknown, options: LatticeModelOptions, q: unknown) {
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
  const labelCount = checkInteger('q', q ?? Math.min(256, Math.max(2, distinct.length)), 2, 256);
  if (distinct.length > labelCount) {
    const message = `The lattice has ${distinct.length} different values (${listSome(distinct)}), and the model has ${labelCount} labels. For a noisy image, use segment.`;
    throw new InputError('invalid-value', message);
  }
  const field = Field.read({
    ...options,
    shape,
    q: labelCount,
    mask: mask.includes(0) ? mask : undefined,
  });
  if (finish(field.edges()) === 0) {
    throw new InputError('invalid-value', 'No two sites of the lattice are neighbours.');
  }
  // A lattice of nothing but 1 is at its upper label.
  const places = new Map(
    distinct.map((value, place) => [value, distinct.length === 1 ? Number(value > 0) : place]),
  );
  return {
    field,
    labels: Uint8Array.from(values, (value, site) => mask[site] && (places.get(value) ?? 0)),
  };
}

/** p(z) ∝ exp(beta·S(z)). The default prior is uniform from 0 to 2, or further for large q. */
export function pottsModel(lattice: GridInput, options: PottsModelOptions = {}): Model {
  checkOptionNames('pottsModel', options, ['q', ...OPTIONS]);
  const { field, labels } = readLattice(lattice, options, options.q);
  return finish(pottsModelOn(field, labels, readSweepMethod(options.sweepMethod)));
}

function spinModel(
  name: string,
  lattice: GridInput,
  options: LatticeModelOptions,
  hasField: boolean,
): Model {
  checkOptionNames(name, options, OPTIONS);
  const { field, labels } = readLattice(lattice, options, 2);
  return finish(
    latticeModel(field, spinFamily(field, hasField), labels, readSweepMethod(options.sweepMethod)),
  );
}

/** p(x) ∝ exp(coupling·Σ x·x′), with the larger of the two values as +1. The default prior is uniform from 0 to 1. */
export function isingModel(lattice: GridInput, options: LatticeModelOptions = {}): Model {
  return spinModel('isingModel', lattice, options, false);
}

/** The Ising model with the further term field·Σ x, whose default prior is uniform from −3 to 3. */
export function autologisticModel(lattice: GridInput, options: LatticeModelOptions = {}): Model {
  return spinModel('autologisticModel', lattice, options, true);
}
