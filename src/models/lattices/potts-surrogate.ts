/**
 * The parametric surrogate for the distribution of S on a square Potts lattice (Moores, Nicholls,
 * Pettitt and Mengersen 2020): a truncated normal whose variance has a cusp at the critical point,
 * and whose mean is the integral of that variance.
 */
import { criticalBeta } from '../../lattice/observables.js';
import { numericalGradient } from '../../math/differences.js';
import { logNormalCdf } from '../../math/normal.js';
import { clamp, max, sum } from '../../math/vector.js';
import { minimizeProjected } from '../../optimise/minimize.js';
import type { Moments, ParametricLikelihood } from '../abilities.js';

export interface SquareLattice {
  readonly q: number;
  readonly edges: number;
}

/** The heights and the mean are for each edge. */
export interface Cusp {
  readonly decayBelow: number;
  readonly decayAbove: number;
  readonly heightBelow: number;
  /** With more than four labels the transition is of first order, and both moments jump. */
  readonly jump?: { readonly height: number; readonly mean: number };
}

/** The surrogate is poor further above the critical point than this factor. */
const SURROGATE_REACH = 1.3;

/** ∫₀ᵘ exp(−decay·√t) dt. */
function integral(decay: number, u: number): number {
  return (2 / decay ** 2) * (1 - (1 + decay * Math.sqrt(u)) * Math.exp(-decay * Math.sqrt(u)));
}

export function surrogateMoments({ q, edges }: SquareLattice, cusp: Cusp, beta: number) {
  const { decayBelow, decayAbove, heightBelow, jump } = cusp;
  const critical = criticalBeta(q);
  const base = (1 - 1 / q) / q;
  const meanBelow = (at: number) =>
    1 / q +
    at * base +
    (heightBelow - base) * (integral(decayBelow, critical) - integral(decayBelow, critical - at));
  if (beta < critical) {
    const excess = (heightBelow - base) * Math.exp(-decayBelow * Math.sqrt(critical - beta));
    return { mean: edges * meanBelow(beta), variance: edges * (base + excess) };
  }
  const { height, mean } = jump ?? { height: heightBelow, mean: meanBelow(critical) };
  return {
    mean: edges * (mean + height * integral(decayAbove, beta - critical)),
    variance: edges * height * Math.exp(-decayAbove * Math.sqrt(beta - critical)),
  };
}

/** The mean log-density of draws with this `centre` and `spread`, which is 0 for one draw. */
function surrogateLogDensity(
  lattice: SquareLattice,
  cusp: Cusp,
  beta: number,
  centre: number,
  spread = 0,
): number {
  const { mean, variance } = surrogateMoments(lattice, cusp, beta);
  const [low, high] = [0, lattice.edges].map((end) =>
    logNormalCdf((end - mean) / Math.sqrt(variance)),
  );
  return (
    -((centre - mean) ** 2 + spread) / (2 * variance) -
    Math.log(variance) / 2 -
    high -
    Math.log1p(-Math.exp(low - high))
  );
}

/** By maximum likelihood, in the logarithms of the parameters. */
export async function fitSurrogate(
  lattice: SquareLattice,
  { places, means, variances }: Moments,
): Promise<Cusp> {
  const critical = criticalBeta(lattice.q);
  const cuspOf = (logs: Float64Array): Cusp => {
    const [decayBelow, decayAbove, heightBelow, height, mean] = logs.map(Math.exp);
    const jump = lattice.q > 4 ? { height, mean } : undefined;
    return { decayBelow, decayAbove, heightBelow, jump };
  };
  const loss = (logs: Float64Array) => {
    const cusp = cuspOf(logs);
    const terms = places.map((beta, k) =>
      beta > SURROGATE_REACH * critical
        ? 0
        : surrogateLogDensity(lattice, cusp, beta, means[k], variances[k]),
    );
    return -sum(terms) / places.length;
  };
  const height = clamp(max(variances) / lattice.edges, 0.5, 3);
  const start = [5, 5.5, height, height, 0.7].slice(0, lattice.q > 4 ? 5 : 3).map(Math.log);
  const { x } = await minimizeProjected(
    (logs) => ({ value: loss(logs), gradient: numericalGradient(loss, logs) }),
    start,
    {
      project: (logs) => logs.forEach((value, k) => (logs[k] = clamp(value, -3, 4))),
      maxIterations: 500,
      tolerance: 1e-5,
    },
  );
  return cuspOf(x);
}

export function pottsSurrogate(lattice: SquareLattice): ParametricLikelihood {
  return {
    upper: SURROGATE_REACH * criticalBeta(lattice.q),
    async fit(moments) {
      const cusp = await fitSurrogate(lattice, moments);
      return ([beta], [matches]) => surrogateLogDensity(lattice, cusp, beta, matches);
    },
  };
}
