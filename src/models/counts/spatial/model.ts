/**
 * Spatial regression of counts on a Moran basis, with or without zero inflation (Kang, Hughes and Haran
 * 2024). log mean = X·β + B·δ, and the logit of being at risk has the same form.
 */
import { stateIn, together } from '../../../core/state.js';
import {
  checkBoolean,
  checkInteger,
  checkNumber,
  checkOptionNames,
  fieldsOf,
  isList,
  listSome,
  show,
} from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import { mapGradually, STEP_COST } from '../../../math/pauses.js';
import { clamp, range } from '../../../math/vector.js';
import { slowGuess, type Latent, type Model, type Parameter, type Scheme } from '../../model.js';
import { checkNetwork, type NetworkInput } from '../../network.js';
import { fitCounts, linkOf, nuParameter } from '../links.js';
import { RateSpline } from '../rate-spline.js';
import { CountTable, Design, PREDICTOR_OPTIONS, refuseSharedNames } from '../table.js';
import type { CountData, PredictorOptions } from '../table.js';
import { SpatialChain } from './chain.js';
import { moranBasis } from './moran.js';

export interface SpatialComPoissonOptions extends PredictorOptions {
  /** The column of counts. */
  readonly target: string;
  /** The column with each row's region, as the map names it. Default: `region` or `id`. */
  readonly region?: string;
  /** The number of Moran vectors, up to 500. Default: a tenth of the regions, up to 100. */
  readonly basis?: number;
  /** The prior probability that a vector is in the model. Default: 0.1. At 1 nothing is selected. */
  readonly inclusion?: number;
  /** From 0 to 1, in the effects' prior precision D − rho·A. Default: 1. */
  readonly rho?: number;
  /** Holds the dispersion at this value. */
  readonly nu?: number;
  /** Whether only some rows are at risk of a count above 0. Default: false. */
  readonly zeroInflated?: boolean;
  /** The covariates of that risk. Default: `covariates`. */
  readonly riskCovariates?: readonly string[];
}

const OPTIONS = [
  'target',
  'region',
  'basis',
  'inclusion',
  'rho',
  'nu',
  'zeroInflated',
  'riskCovariates',
] as const;
const MAX_REGIONS = 200_000;
const BASIS = { usual: 100, most: 500 };
const ITERATIONS = 2000;
const RISK = 'risk.';

/** The paper's prior. With no vector included it would let a precision sink for ever, so it is cut. */
function precisionParameter(name: string): Parameter {
  return { name, prior: { type: 'gamma', shape: 1e-3, rate: 1e-3, lower: 1e-6 }, lower: 1e-12 };
}

/** Without a list of nodes, the regions are those of the data, and the ties may name no others. */
function readMap(table: CountTable, map: unknown, given: unknown) {
  const column = given ?? (table.find('region') >= 0 ? 'region' : 'id');
  const { labels, codes } = table.levels('region', column);
  const isListed =
    isList(map) || ['nodes', 'shape'].some((key) => fieldsOf(map)[key] !== undefined);
  const network = checkNetwork(
    isListed ? map : { ...fieldsOf(map), nodes: labels.map(String) },
    MAX_REGIONS,
    'region of the data',
  );
  const regionOf = codes.map((code, row) => {
    const place = network.placeOf(String(labels[code]));
    if (place === undefined) {
      throw table.invalid(row, column, `${show(labels[code])} is no region of the map.`);
    }
    return place;
  });
  const tied = new Set(network.ties.flat());
  const alone = network.nodes.filter((_, place) => !tied.has(place));
  const warning = `These regions have no neighbours, and next to no spatial effect: ${listSome(alone)}.`;
  return {
    ...network,
    regionOf,
    warnings: [...network.warnings, ...(alone.length > 0 ? [warning] : [])],
  };
}

/** The mean and sd of some numbers over all kept draws. */
function tally(labels: string[]) {
  const totals = {
    count: 0,
    sums: new Float64Array(labels.length),
    squares: new Float64Array(labels.length),
  };
  return {
    ...stateIn(totals),
    add(values: ArrayLike<number>) {
      const { sums, squares } = totals;
      totals.count++;
      for (let k = 0; k < sums.length; k++) {
        sums[k] += values[k];
        squares[k] += values[k] ** 2;
      }
    },
    summary(): Latent {
      const { count, sums, squares } = totals;
      const mean = sums.map((own) => own / count);
      return {
        labels,
        mean,
        sd: squares.map((own, k) => Math.sqrt(Math.max(0, own / count - mean[k] ** 2))),
      };
    },
  };
}

/**
 * `map` has the regions' neighbours. The parameters are the coefficients, `nu` and the effects' precision
 * `tau`, and under zero inflation `risk.intercept` and so on, and `kappa`.
 */
export function spatialComPoissonModel(
  data: CountData,
  map: NetworkInput,
  options: SpatialComPoissonOptions,
): Model {
  checkOptionNames('spatialComPoissonModel', options, [...OPTIONS, ...PREDICTOR_OPTIONS]);
  const [table, spline] = [new CountTable(data), new RateSpline()];
  const link = linkOf('mean', spline);
  const [counts, design] = [table.counts(options.target), new Design(table, options)];
  const { nodes, ties, regionOf, warnings } = readMap(table, map, options.region);
  const byDefault = Math.min(BASIS.usual, Math.ceil(nodes.length / 10));
  const wanted = checkInteger(
    'basis',
    options.basis ?? byDefault,
    0,
    Math.min(BASIS.most, nodes.length - 1),
  );
  const inclusion = checkNumber('inclusion', options.inclusion ?? 0.1, 1e-6, 1);
  const rho = checkNumber('rho', options.rho ?? 1, 0, 1);
  const fixed =
    options.nu === undefined ? undefined : checkNumber('nu', options.nu, link.lower, link.upper);
  const isInflated = checkBoolean(
    'zeroInflated',
    options.zeroInflated ?? options.riskCovariates !== undefined,
  );
  if (isInflated && !counts.includes(0)) {
    throw new InputError('invalid-value', 'No count is 0, so there is no zero inflation to fit.');
  }
  const { intercept, covariates, riskCovariates } = options;
  const riskDesign = isInflated
    ? new Design(table, riskCovariates ? { covariates: riskCovariates } : { intercept, covariates })
    : undefined;
  const parameters = [
    ...design.parameters(),
    ...(fixed === undefined ? [nuParameter(link)] : []),
    ...(wanted > 0 ? [precisionParameter('tau')] : []),
    ...(riskDesign?.parameters(RISK) ?? []),
    ...(riskDesign && wanted > 0 ? [precisionParameter('kappa')] : []),
  ];
  const prefixes = riskDesign ? ['', RISK] : [''];
  const sizes = wanted > 0 && inclusion < 1 ? prefixes.map((own) => `${own}vectors`) : [];
  refuseSharedNames([...parameters, ...sizes.map(precisionParameter)]);
  const guessing = slowGuess(() => fitCounts({ design, counts, link }, fixed));

  const start: Scheme['start'] = async (
    { engine, job, log },
    { method, priors, randoms, warmup },
  ) => {
    engine.requireMemory(
      'The basis',
      40 * (wanted + 20) * nodes.length + 300 * randoms.length * counts.length,
      'Use fewer vectors.',
    );
    const basis = await job.drive(moranBasis(nodes.length, ties, wanted, rho));
    if (basis.vectors.length < wanted) {
      if (basis.vectors.length === 0) {
        throw new InputError(
          'invalid-value',
          'The map has no smooth pattern. Check its ties, or set basis to 0.',
        );
      }
      log.warn(
        `The map has only ${basis.vectors.length} smooth patterns, so the basis has that many vectors.`,
      );
    }
    const priorOf = (name: string) => priors[parameters.findIndex((own) => own.name === name)];
    const structureOf = (own: Design, prefix: string, precision: string) => ({
      ...{ design: own, basis, regionOf, regions: nodes.length, inclusion },
      priors: own.names.map((name) => priorOf(prefix + name)),
      precisionPrior: wanted > 0 ? priorOf(precision) : undefined,
    });
    const [means, risks] = [
      structureOf(design, '', 'tau'),
      riskDesign && structureOf(riskDesign, RISK, 'kappa'),
    ];
    const { estimate } = await job.drive(guessing.findGuess());
    const nuPrior = fixed === undefined ? priorOf('nu') : undefined;
    const setting = {
      ...{ counts, spline, means, risks, nuPrior, warmup, isExchange: method === 'exchange' },
      start: {
        means: Float64Array.from(means.priors, ({ bulk }, a) => clamp(estimate[a], ...bulk)),
        risks: Float64Array.from(risks?.priors ?? [], ({ bulk }) => clamp(0, ...bulk)),
        // Without the effects the counts look far more dispersed than they are.
        nu:
          fixed ??
          clamp(Math.max(0.5, estimate[design.names.length]), ...(nuPrior?.bulk ?? [1, 1])),
      },
    };
    const chains = await job.drive(
      mapGradually(randoms, STEP_COST, (random) => new SpatialChain(setting, random)),
    );
    const vectors = Array.from(range(basis.vectors.length), (j) => String(j + 1));
    const tallies = prefixes.map(() => ({ effect: tally(nodes), inclusion: tally(vectors) }));
    const accepted = tally(['']);
    const valuesOf = (chain: SpatialChain) => {
      const own = chain.parts.map(({ predictor, structure }, k) => [
        ...predictor.values.subarray(0, structure.priors.length),
        ...(k === 0 && nuPrior ? [chain.nu] : []),
        ...(wanted > 0 ? [predictor.precision] : []),
      ]);
      const used = sizes.map((_, k) => chain.parts[k].predictor.included.reduce((a, b) => a + b));
      return Float64Array.from([...own.flat(), ...used]);
    };
    return {
      extras: sizes,
      state: together({
        chains: together(chains),
        tallies: together(tallies.map(together)),
        accepted,
      }),
      async iterate(iteration) {
        for (const chain of chains) {
          await job.drive(chain.iterate(iteration));
          if (iteration >= warmup) {
            accepted.add([chain.acceptance]);
            chain.parts.forEach(({ predictor }, k) => {
              tallies[k].effect.add(predictor.effects());
              tallies[k].inclusion.add(predictor.included);
            });
          }
        }
        return chains.map(valuesOf);
      },
      finish: () => ({
        acceptance: accepted.summary().mean[0],
        latent: Object.fromEntries(
          prefixes.flatMap((prefix, k) => [
            ...(wanted > 0 ? [[`${prefix}effect`, tallies[k].effect.summary()] as const] : []),
            ...(sizes.length > 0
              ? [[`${prefix}inclusion`, tallies[k].inclusion.summary()] as const]
              : []),
          ]),
        ),
      }),
    };
  };
  return {
    ...{
      name: isInflated ? 'zero-inflated-spatial-com-poisson' : 'spatial-com-poisson',
      parameters,
    },
    observed: counts,
    state: counts,
    size: counts.length,
    sweeps: 1,
    ...guessing,
    warnings: [...table.warnings, ...warnings],
    ...{ signature: `spatial com-poisson, ${nodes.length} regions`, method: 'exact-likelihood' },
    settings: {
      ties,
      regionOf,
      wanted,
      inclusion,
      rho,
      fixed,
      covariates: [design.x, design.offsets, riskDesign?.x],
    },
    scheme: { methods: ['exact-likelihood', 'exchange'], iterations: ITERATIONS, start },
  };
}
