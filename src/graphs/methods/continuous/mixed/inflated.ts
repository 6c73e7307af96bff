/** Point-inflated families (Tansey et al. 2015, §5.2), and the family of each type of node. */
import { dot, sum } from '../../../../math/vector.js';
import type { NodeType } from '../../../data/node-types.js';
import * as families from './exponential-families.js';
import type { ExponentialFamily } from './exponential-families.js';

/**
 * The statistics of `base`, and then an indicator of each atom. An atom that the base gives a
 * probability has that multiplied by e^η. Any other has the mass e^η beside the base's e^A, and its
 * own statistics are 0.
 */
function inflated(base: ExponentialFamily, atoms: readonly number[]): ExponentialFamily {
  const [inner, size] = [base.size, base.size + atoms.length];
  const logBases = atoms.map((atom) => base.logBase?.(atom) ?? -Infinity);
  const points = atoms.map((atom, k) => {
    const point = new Float64Array(inner);
    if (logBases[k] > -Infinity) {
      base.statistics(Float64Array.of(atom), point);
    }
    return point;
  });
  const [baseEta, baseMean, baseCovariance] = [inner, inner, inner * inner].map(
    (length) => new Float64Array(length),
  );
  /** The share of each atom, and the part of that which the base alone would give it. */
  const [masses, shared] = [new Float64Array(atoms.length), new Float64Array(atoms.length)];

  /** The law is the base with the share `rest`, and each atom with the share `masses` − `shared`. */
  function weigh(eta: Float64Array, wantsCovariance: boolean) {
    baseEta.forEach((_, a) => (baseEta[a] = eta[a]));
    const whole = base.partition(baseEta, baseMean, wantsCovariance ? baseCovariance : undefined);
    let top = 0;
    for (let k = 0; k < atoms.length; k++) {
      shared[k] = dot(baseEta, points[k]) + logBases[k] - whole;
      masses[k] = eta[inner + k] + (logBases[k] > -Infinity ? shared[k] : -whole);
      top = Math.max(top, masses[k]);
    }
    const unit = Math.exp(-top);
    let total = unit;
    for (let k = 0; k < atoms.length; k++) {
      total += (masses[k] = Math.exp(masses[k] - top)) - (shared[k] = Math.exp(shared[k] - top));
    }
    for (let k = 0; k < atoms.length; k++) {
      masses[k] /= total;
      shared[k] /= total;
    }
    return {
      rest: unit / total,
      value: whole < Infinity && total > 0 ? whole + top + Math.log(total) : Infinity,
    };
  }

  function fillCovariance(rest: number, mean: Float64Array, covariance: Float64Array): void {
    covariance.fill(0);
    for (let a = 0; a < inner; a++) {
      for (let b = 0; b < inner; b++) {
        covariance[a * size + b] =
          rest * (baseCovariance[a * inner + b] + baseMean[a] * baseMean[b]);
        points.forEach(
          (point, k) => (covariance[a * size + b] += (masses[k] - shared[k]) * point[a] * point[b]),
        );
      }
      points.forEach(
        (point, k) =>
          (covariance[a * size + inner + k] = covariance[(inner + k) * size + a] =
            masses[k] * point[a]),
      );
    }
    masses.forEach((mass, k) => (covariance[(inner + k) * (size + 1)] = mass));
    covariance.forEach(
      (moment, at) => (covariance[at] = moment - mean[Math.floor(at / size)] * mean[at % size]),
    );
  }

  return {
    size,
    statistics(value, into) {
      const atom = atoms.indexOf(value[0]);
      into.fill(0);
      if (atom < 0) {
        base.statistics(value, into.subarray(0, inner));
      } else {
        into.set(points[atom]);
        into[inner + atom] = 1;
      }
    },
    partition(eta, mean, covariance) {
      const { rest, value } = weigh(eta, covariance !== undefined);
      for (let a = 0; a < inner; a++) {
        mean[a] = points.reduce(
          (all, point, k) => all + (masses[k] - shared[k]) * point[a],
          rest * baseMean[a],
        );
      }
      mean.set(masses, inner);
      if (covariance) {
        fillCovariance(rest, mean, covariance);
      }
      return value;
    },
    start(mean) {
      const shares = mean.subarray(inner);
      const rest = 1 - sum(shares);
      const others = baseMean.map(
        (_, a) => points.reduce((left, point, k) => left - shares[k] * point[a], mean[a]) / rest,
      );
      const first = base.start(others);
      const whole = base.partition(first, baseMean);
      const lift = (k: number) =>
        logBases[k] > -Infinity ? dot(first, points[k]) + logBases[k] : 0;
      const logOdds = shares.map((share) => Math.log(Math.max(share, families.LEAST_SHARE) / rest));
      return Float64Array.of(...first, ...logOdds.map((odds, k) => odds + whole - lift(k)));
    },
    draw(eta, random, value) {
      weigh(eta, false);
      let left = random.uniform();
      const atom = masses.findIndex((mass) => (left -= mass) < 0);
      do {
        base.draw(baseEta, random, value);
      } while (atom < 0 && atoms.includes(value[0]));
      value[0] = atom < 0 ? value[0] : atoms[atom];
    },
  };
}

export function familyOf(law: NodeType): ExponentialFamily {
  const { type, levels = [], atoms = [], centre = 0, columns = [] } = law;
  const base = {
    bernoulli: () => families.categorical(levels.length),
    categorical: () => families.categorical(levels.length),
    gaussian: () => families.gaussian(centre),
    poisson: () => families.poisson,
    gamma: () => families.gamma,
    dirichlet: () => families.dirichlet(columns.length),
  }[type]();
  return atoms.length > 0 ? inflated(base, atoms) : base;
}
