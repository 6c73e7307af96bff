/** What the models of a lattice of labels share. Each is the Potts model in other parameters. */
import { NONE } from '../../kernels/lattice/geometry.js';
import { TransferMatrix } from '../../lattice/exact.js';
import { Field } from '../../lattice/field.js';
import { OrderedLikelihood } from '../../lattice/oca/likelihood.js';
import { Windows } from '../../lattice/oca/windows.js';
import { PerfectSampler } from '../../lattice/perfect.js';
import { checksumGradually } from '../../math/crc32.js';
import { formatShape } from '../../math/grid.js';
import { COST, mapPausing, once, repeatGradually, type Pausing } from '../../math/pauses.js';
import type { Batch, ExactSimulator, Likelihood } from '../abilities.js';
import type { Model, ModelKind, Parameter } from '../model.js';
import {
  logPseudoLikelihood,
  maximisePseudoLikelihood,
  type Choice,
} from '../pseudo-likelihood.js';
import { pottsSurrogate } from './potts-surrogate.js';
import { latticeChains, latticeWalker, type AuxiliarySweeps, type Coding } from './simulator.js';

const AUXILIARY_SWEEPS = 50;

export interface Parameterization extends Coding {
  readonly kind: ModelKind;
  readonly parameters: Parameter[];
  /** Its log Z, less that of the Potts model. */
  logShift(theta: Float64Array): number;
}

export interface Lattice {
  readonly field: Field;
  readonly labels: Uint8Array;
  readonly sweepMethod: AuxiliarySweeps;
  readonly warnings?: readonly string[];
}

/** Sites are alike if the same numbers of neighbours share each label. With two labels it matters which. */
function* choicesOf(field: Field, form: Parameterization, labels: Uint8Array): Pausing<Choice[]> {
  const table = yield* field.buildTable();
  const { sites, neighbours, q } = field.layout;
  const equal = new Uint8Array(q);
  const choices = new Map<number, { -readonly [Key in keyof Choice]: Choice[Key] }>();
  yield* repeatGradually(sites, COST.lookup + q, (site) => {
    const around = table.subarray(site * neighbours, (site + 1) * neighbours);
    around.forEach((other) => other !== NONE && equal[labels[other]]++);
    const taken = labels[site];
    const codeOf = (other: number) => (other === NONE ? 0 : 18 * 9 ** equal[labels[other]]);
    const pattern = around.reduce((code, other) => code + codeOf(other), 0);
    const key = pattern + 2 * equal[taken] + (q === 2 ? taken : 0);
    const choice = choices.get(key) ?? {
      count: 0,
      options: Array.from(equal, (matches, label) =>
        Float64Array.from(form.statisticsOf(matches, Number(label === 1))),
      ),
      taken,
    };
    choice.count += Number(field.has(site));
    choices.set(key, choice);
    equal.fill(0);
  });
  return [...choices.values()];
}

export function labelsIn(state: unknown): Uint8Array {
  if (!(state instanceof Uint8Array)) {
    throw new Error('The state of a lattice model is its labels.');
  }
  return state;
}

export function* latticeModel(
  form: Parameterization,
  { field, labels, sweepMethod, warnings = [] }: Lattice,
): Pausing<Model> {
  const { kind, parameters } = form;
  const { layout, mask, sites } = field;
  const { shape, q, neighbours, layers, rows, columns } = layout;
  function* summarise(state: Uint8Array) {
    return Float64Array.from(
      form.statisticsOf(yield* field.matches(state), yield* field.count(state, 1)),
    );
  }
  const isPeriodic = [layers, rows, columns].some(({ wraps }) => wraps);
  const size = parameters.length;
  const edges = yield* field.edges();
  const isUniform = (yield* field.matches(labels)) === edges;
  const unbounded =
    'All neighbours are equal, so the data set no upper bound on the coupling, and only the prior does.';
  const exact: Batch<ExactSimulator> = (session, chains, seed, first) => {
    const sampler = new PerfectSampler(session, field, chains, seed, first);
    return {
      state: sampler.state,
      async draw(thetas) {
        const drawn = await sampler.draw(thetas.map((theta) => form.parametersOf(theta)));
        return session.job.drive(mapPausing(drawn, summarise));
      },
      destroy: () => sampler.destroy(),
    };
  };
  const ordered: Likelihood['ordered'] = (session, options) => {
    const likelihood = new OrderedLikelihood(session, new Windows(field, options));
    return async (state) => {
      const atBeta = await likelihood.of(labelsIn(state));
      return (theta) => atBeta(form.parametersOf(theta).beta);
    };
  };
  return {
    kind,
    name: kind.name,
    parameters,
    observed: yield* summarise(labels),
    state: labels,
    size: sites,
    sweeps: AUXILIARY_SWEEPS,
    initialEstimate: once(function* () {
      return yield* maximisePseudoLikelihood(yield* choicesOf(field, form, labels), size);
    }),
    signature:
      `${kind.name}, ${formatShape(shape)}, q = ${q}, ${neighbours} neighbours, ${isPeriodic ? 'periodic' : 'free'}` +
      (mask ? `, mask ${yield* checksumGradually([mask])}` : ''),
    warnings: isUniform ? [...warnings, unbounded] : warnings,
    settings: { sweepMethod },
    simulation: {
      chains: latticeChains(field, form, sweepMethod),
      walker: () => latticeWalker(field, form, labels),
      exact,
      isExactQuick({ estimate, covariance }) {
        const reach = estimate.map((value, a) => value + 4 * Math.sqrt(covariance[a * size + a]));
        const isDisordered = form.parametersOf(reach).beta < field.roughCriticalBeta;
        return sites <= 16 || (q === 2 && sites <= 10_000 && isDisordered);
      },
    },
    likelihood: {
      logNormalizer() {
        const transfer = once(() => TransferMatrix.of(field));
        return function* (theta) {
          const { beta, labelField } = form.parametersOf(theta);
          return (yield* (yield* transfer()).run(beta, labelField)).logZ + form.logShift(theta);
        };
      },
      logNormalizerAtZero: sites * Math.log(q),
      pseudo: (session) => async (state) => {
        const choices = await session.job.drive(choicesOf(field, form, labelsIn(state)));
        return (theta) => logPseudoLikelihood(choices, theta);
      },
      ordered: size === 1 ? ordered : undefined,
      parametric:
        kind.offers.includes('parametric-likelihood') && neighbours === 4
          ? pottsSurrogate({ q, edges })
          : undefined,
    },
  };
}
