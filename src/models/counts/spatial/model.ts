/**
 * Spatial regression of counts on a Moran basis, with or without zero inflation (Kang, Hughes and Haran
 * 2024). log mean = X·β + B·δ, and the logit of being at risk has the same form.
 */
import { checkInteger, listSome, show } from '../../../core/checks.js';
import { InputError } from '../../../core/errors.js';
import * as option from '../../../core/options.js';
import { stateIn, together } from '../../../core/state.js';
import type { Session } from '../../../engine/session.js';
import { mapGradually, once, STEP_COST } from '../../../math/pauses.js';
import { clamp, range } from '../../../math/vector.js';
import { findColumn, invalidCell, labelsOf, placeOfColumn } from '../../../table/columns.js';
import type { TableInput } from '../../../table/input.js';
import type { Latent, LatentRun } from '../../abilities.js';
import type { Model, ModelKind, Parameter } from '../../model.js';
import { checkNetwork, partsOf, type AnyNetwork } from '../../network.js';
import { checkNu, fitCounts, linkOf, nuParameter } from '../links.js';
import { RateSpline } from '../rate-spline.js';
import {
  completeLevels,
  countsIn,
  type CountTable,
  Design,
  openCounts,
  refuseSharedNames,
  REGRESSION_OPTIONS,
} from '../table.js';
import { SpatialChain } from './chain.js';
import { moranBasis } from './moran.js';

const MAX_REGIONS = 200_000;
const USUAL_BASIS = 100;
const RISK = 'risk.';

const OPTIONS = {
  ...REGRESSION_OPTIONS,
  region: option.column({
    byDefault: 'region or id',
    help: "The column with each row's region, as the map names it.",
  }),
  basis: option.integer({
    min: 0,
    max: 500,
    byDefault: `a tenth of the regions, up to ${USUAL_BASIS}`,
    help: 'The number of Moran vectors, of which the effects are a sum.',
  }),
  inclusion: option.number({
    min: 1e-6,
    max: 1,
    default: 0.1,
    help: 'The prior probability that a vector is used. At 1 nothing is selected.',
  }),
  rho: option.number({
    min: 0,
    max: 1,
    default: 1,
    help: "The effects' prior precision is tau·(D − rho·A).",
  }),
  zeroInflated: option.boolean({
    byDefault: 'only with riskCovariates',
    help: 'Only some rows are at risk of a count above 0, by a logistic model with effects of its own.',
  }),
  riskCovariates: option.columns({
    byDefault: 'those of the mean',
    help: 'The covariates of that risk, with an intercept.',
  }),
};
const LENGTH = {
  iterations: option.integer({
    min: 1,
    default: 2000,
    help: 'The length of each chain, with the warm-up.',
  }),
};

export interface SpatialComPoissonOptions extends option.GivenWith<typeof OPTIONS, 'target'> {}

export const spatialComPoisson = {
  name: 'spatial-com-poisson',
  summary: 'Spatial Conway-Maxwell-Poisson regression.',
  data: 'counts-on-a-map',
  options: OPTIONS,
  offers: ['latent-sampler'],
  defaultSampler: 'exact-likelihood',
  samplerOptions: { 'exact-likelihood': LENGTH, exchange: LENGTH },
  samplerVersions: ['exact-likelihood', 'exchange'],
  build: ([data, map]: [TableInput, AnyNetwork], options: SpatialComPoissonOptions): Model =>
    spatialComPoissonModel(data, map, options),
} satisfies ModelKind;

/** The paper's prior. With no vector included it would let a precision sink for ever, so it is cut. */
function precisionParameter(name: string): Parameter {
  return { name, prior: { type: 'gamma', shape: 1e-3, rate: 1e-3, lower: 1e-6 }, lower: 1e-12 };
}

/** Without a list of nodes, the regions are those of the data, and the ties may name no others. */
function readMap(table: CountTable, map: unknown, given: string | undefined) {
  const name = given ?? (placeOfColumn(table, 'region') >= 0 ? 'region' : 'id');
  const column = findColumn(table, 'region', name);
  const { labels, codes } = completeLevels(table, column, labelsOf);
  const { nodes = labels.map(String), edges } = partsOf(map, MAX_REGIONS);
  const network = checkNetwork({ nodes, edges }, MAX_REGIONS, 'region of the data');
  const regionOf = codes.map((code, row) => {
    const place = network.placeOf(String(labels[code]));
    if (place === undefined) {
      throw invalidCell(table, row, column, `${show(labels[code])} is no region of the map.`);
    }
    return place;
  });
  const tied = new Set(network.ties.flat());
  const alone = network.nodes.filter((_, place) => !tied.has(place));
  const warning = `These regions have no neighbours, and next to no spatial effect: ${listSome(alone)}.`;
  if (alone.length > 0) {
    network.warnings.push(warning);
  }
  return { ...network, regionOf };
}

/** The mean and sd of some numbers over all kept draws. */
function tally(labels: string[]) {
  const zeros = new Float64Array(labels.length);
  const totals = { count: 0, sums: zeros, squares: zeros.slice() };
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
      const mean = sums.map((total) => total / count);
      const sd = squares.map((square, k) => Math.sqrt(Math.max(0, square / count - mean[k] ** 2)));
      return { labels, mean, sd };
    },
  };
}

/**
 * `map` has the regions' neighbours. The parameters are the coefficients, `nu` and the effects' precision
 * `tau`, and under zero inflation `risk.intercept` and so on, and `kappa`.
 */
export function spatialComPoissonModel(
  data: TableInput,
  map: AnyNetwork,
  options: SpatialComPoissonOptions,
): Model {
  const checked = option.checkOptions('spatialComPoissonModel', OPTIONS, options);
  const { inclusion, rho, intercept, covariates, riskCovariates } = checked;
  const [table, spline] = [openCounts(data, checked.columnNames), new RateSpline()];
  const link = linkOf('mean', spline);
  const [counts, design] = [countsIn(table, checked.target), new Design(table, checked)];
  const { nodes, ties, regionOf, warnings } = readMap(table, map, checked.region);
  const byDefault = Math.min(USUAL_BASIS, Math.ceil(nodes.length / 10));
  const wanted = checkInteger('basis', checked.basis ?? byDefault, 0, nodes.length - 1);
  const fixed = checkNu(link, checked.nu);
  const isInflated = checked.zeroInflated ?? riskCovariates !== undefined;
  if (isInflated && !counts.includes(0)) {
    throw new InputError('invalid-value', 'No count is 0, so there is no zero inflation to fit.');
  }
  const risk = riskCovariates
    ? { intercept: true, covariates: riskCovariates }
    : { intercept, covariates };
  const riskDesign = isInflated ? new Design(table, risk) : undefined;
  const parameters = [
    ...design.parameters(),
    ...(fixed === undefined ? [nuParameter(link)] : []),
    ...(wanted > 0 ? [precisionParameter('tau')] : []),
    ...(riskDesign?.parameters(RISK) ?? []),
    ...(riskDesign && wanted > 0 ? [precisionParameter('kappa')] : []),
  ];
  const prefixes = riskDesign ? ['', RISK] : [''];
  const sizes = wanted > 0 && inclusion < 1 ? prefixes.map((prefix) => `${prefix}vectors`) : [];
  refuseSharedNames([...parameters, ...sizes.map(precisionParameter)]);
  const initialEstimate = once(() => fitCounts({ design, counts, link }, fixed));

  async function latentSampler({ engine, job, log }: Session, run: LatentRun) {
    const { method, priors, randoms, warmup } = run;
    const bytes = 40 * (wanted + 20) * nodes.length + 300 * randoms.length * counts.length;
    engine.requireMemory('The basis', bytes, 'Use fewer vectors.');
    const basis = await job.drive(moranBasis(nodes.length, ties, wanted, rho));
    const found = basis.vectors.length;
    if (found === 0 && wanted > 0) {
      const message = 'The map has no smooth pattern. Check its ties, or set basis to 0.';
      throw new InputError('invalid-value', message);
    }
    if (found < wanted) {
      log.warn(`The map has only ${found} smooth patterns, so the basis has that many vectors.`);
    }
    const priorOf = (name: string) =>
      priors[parameters.findIndex((parameter) => parameter.name === name)];
    const structureOf = (predictor: Design, prefix: string, precision: string) => ({
      design: predictor,
      basis,
      regionOf,
      regions: nodes.length,
      inclusion,
      priors: predictor.names.map((name) => priorOf(prefix + name)),
      precisionPrior: wanted > 0 ? priorOf(precision) : undefined,
    });
    const means = structureOf(design, '', 'tau');
    const risks = riskDesign && structureOf(riskDesign, RISK, 'kappa');
    const { estimate } = await job.drive(initialEstimate());
    const nuPrior = fixed === undefined ? priorOf('nu') : undefined;
    const setting = {
      counts,
      spline,
      means,
      risks,
      nuPrior,
      warmup,
      isExchange: method === 'exchange',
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
    const vectors = Array.from(range(found), (j) => String(j + 1));
    const tallies = prefixes.map(() => ({ effect: tally(nodes), inclusion: tally(vectors) }));
    const accepted = tally(['']);
    const valuesOf = (chain: SpatialChain) => {
      const byPart = chain.parts.map(({ predictor, structure }, k) => [
        ...predictor.values.subarray(0, structure.priors.length),
        ...(k === 0 && nuPrior ? [chain.nu] : []),
        ...(wanted > 0 ? [predictor.precision] : []),
      ]);
      const used = sizes.map((_, k) => chain.parts[k].predictor.included.reduce((a, b) => a + b));
      return Float64Array.from([...byPart.flat(), ...used]);
    };
    return {
      extras: sizes,
      state: together({
        chains: together(chains),
        tallies: together(tallies.map(together)),
        accepted,
      }),
      async iterate(iteration: number) {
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
      finish() {
        const latent: Record<string, Latent> = {};
        for (const [k, prefix] of prefixes.entries()) {
          if (wanted > 0) {
            latent[`${prefix}effect`] = tallies[k].effect.summary();
          }
          if (sizes.length > 0) {
            latent[`${prefix}inclusion`] = tallies[k].inclusion.summary();
          }
        }
        return { acceptance: accepted.summary().mean[0], latent };
      },
    };
  }
  const predictors = [design.x, design.offsets, riskDesign?.x];
  return {
    kind: spatialComPoisson,
    name: (isInflated ? 'zero-inflated-' : '') + spatialComPoisson.name,
    parameters,
    observed: counts,
    state: counts,
    size: counts.length,
    sweeps: 1,
    initialEstimate,
    warnings: [...table.warnings, ...warnings],
    signature: `spatial com-poisson, ${nodes.length} regions`,
    settings: { ties, regionOf, wanted, inclusion, rho, fixed, covariates: predictors },
    simulation: {},
    likelihood: {},
    latentSampler,
  };
}
