/** Generated regressions, and their optimality conditions worked out from a fit's coefficients alone. */
import { normals, uniforms } from './random.js';

export const FAMILIES = ['gaussian', 'logistic', 'probit', 'multinomial', 'poisson'];

/** Correlated features of different scales, of which `zeros` is the share that is 0. */
export function regressionData(family, { rows = 120, features = 9, zeros = 0.3, seed = 1 } = {}) {
  const [uniform, normal] = [uniforms(seed), normals(seed + 1)];
  const x = [];
  const y = [];
  for (let i = 0; i < rows; i++) {
    const common = normal();
    const z = Array.from({ length: features }, () =>
      uniform() < zeros ? 0 : 0.5 + normal() + common,
    );
    const signal = (z[0] - z[1]) / 2 + (z[2] ?? 0) / 3;
    const noisy = signal + normal();
    x.push(z.map((value, j) => value * (1 + (j % 4)) ** 2));
    y.push(
      {
        gaussian: 100 + 7 * noisy,
        poisson: Math.floor(Math.exp(noisy / 2)),
        multinomial: ['a', 'b', 'c'][i < 3 ? i : noisy < -0.5 ? 0 : z[1] + normal() > 0.5 ? 1 : 2],
      }[family] ?? (i < 2 ? i : Number(noisy > 0)),
    );
  }
  return { x, y };
}

const total = (values) => values.reduce((a, b) => a + b, 0);
const soft = (value, by) => Math.sign(value) * Math.max(0, Math.abs(value) - by);

/** φ(z)/Φ(z), by Simpson's rule on Φ(z)/φ(z) = ∫ exp(z·t − t²/2) dt over t > 0. */
export function hazard(z) {
  const [steps, end] = [4000, z < -3 ? -36 / z : 12 + Math.max(0, z)];
  let sum = 0;
  for (let k = 0; k <= steps; k++) {
    const t = (k * end) / steps;
    sum += (k % steps === 0 ? 1 : k % 2 ? 4 : 2) * Math.exp(z * t - (t * t) / 2);
  }
  return (3 * steps) / (end * sum);
}

/** The loss's derivative in each margin of one row. */
function slopesOf({ family, classes }, label, margins) {
  const [z] = margins;
  const sign = label === classes?.[1] ? 1 : -1;
  const odds = margins.map((margin) => Math.exp(margin - Math.max(...margins)));
  return {
    gaussian: () => [z - label],
    poisson: () => [Math.exp(z) - label],
    logistic: () => [-sign / (1 + Math.exp(sign * z))],
    probit: () => [-sign * hazard(sign * z)],
    multinomial: () => odds.map((value, k) => value / total(odds) - Number(classes[k] === label)),
  }[family]();
}

/** The largest violation, in standardised units. `options` are those of the fit. */
export function violationOf({ x, y }, options, fit) {
  const { standardize = true, intercept = true, concavity = 3.7, offsets } = options;
  const { penalty = 'lasso', groups = x[0].map((_, j) => j) } = options;
  const alpha =
    options.alpha ?? { group: 0, 'elastic-net': 0.5, 'sparse-group': 0.5 }[penalty] ?? 1;
  const given = options.rowWeights ?? x.map(() => 1);
  const mean = (values) =>
    total(values.map((value, i) => given[i] && value * given[i])) / total(given);
  const spread = (values, centre = mean(values)) =>
    Math.sqrt(mean(values.map((v) => (v - centre) ** 2)));
  const offsetOf = (i, k) => [offsets?.[i] ?? 0].flat()[k] ?? 0;
  const intercepts = [fit.intercept].flat();
  const coefficients = x[0].map((_, j) =>
    [fit.coefficients[j + 1] ?? intercepts.map(() => 0)].flat(),
  );
  const slopes = x.map((row, i) =>
    slopesOf(
      fit,
      y[i],
      intercepts.map(
        (b, k) => b + offsetOf(i, k) + total(row.map((v, j) => v * coefficients[j][k])),
      ),
    ),
  );
  const raw = options.penaltyFactors ?? x[0].map(() => 1);
  const unit =
    fit.family === 'gaussian'
      ? spread(
          y.map((v, i) => v - offsetOf(i, 0)),
          intercept ? undefined : 0,
        )
      : 1;
  const terms = x[0].flatMap((_, j) => {
    const column = x.map((row) => row[j]);
    const scale = standardize ? spread(column) : 1;
    const level = (fit.lambda * raw[j] * raw.length) / total(raw);
    return intercepts.map((_, k) => {
      const slope = mean(column.map((value, i) => value * slopes[i][k])) / scale;
      return { group: groups[j], level, slope, weight: coefficients[j][k] * scale };
    });
  });

  const violations = terms.map(({ group, level, slope, weight }) => {
    let [smooth, kink] = [slope, alpha * level];
    if (penalty === 'scad') {
      kink = Math.min(level, Math.max(0, concavity * level - Math.abs(weight)) / (concavity - 1));
    } else if (penalty.endsWith('group')) {
      const members = terms.filter((term) => term.group === group);
      const price =
        ((1 - alpha) * total(members.map((term) => term.level))) /
        Math.sqrt(members.length * intercepts.length);
      const size = Math.hypot(...members.map((term) => term.weight));
      if (size === 0) {
        return Math.hypot(...members.map((term) => soft(term.slope, alpha * term.level))) - price;
      }
      smooth += (price * weight) / size;
    } else {
      smooth += ((1 - alpha) * level * weight) / unit;
    }
    return Math.abs(weight === 0 ? soft(smooth, kink) : smooth + kink * Math.sign(weight));
  });
  const ofIntercepts = intercept
    ? intercepts.map((_, k) => Math.abs(mean(slopes.map((ofRow) => ofRow[k]))))
    : [];
  return Math.max(0, ...violations, ...ofIntercepts) / unit;
}
