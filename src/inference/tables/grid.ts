/**
 * A grid adapted to the posterior (Boland, Friel and Maire 2018, algorithm 1): steps along the
 * principal axes of the covariance at the mode. A ball around the mode is simulated as one batch.
 * The grid then grows outwards wherever the gradient still changes and the posterior is not yet
 * negligible, which noise in the gradient cannot keep up for ever.
 */
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { mapPausing } from '../../math/pauses.js';
import { Svd } from '../../math/svd.js';
import { difference, dot, norm, plusScaled } from '../../math/vector.js';
import type { Context } from '../driver/context.js';
import { findMode, gradientAt } from '../driver/mode.js';
import { simulateAt } from '../driver/simulation.js';
import { EFFORT_OPTIONS, effortOf, type TableOptions } from './options.js';
import type { PrecomputedTable } from './table.js';

/** In posterior standard deviations. */
const BALL = 4;
/** The grid stops where the log posterior has fallen by this much, or the gradient changes by less than this. */
const NEGLIGIBLE = 10;
const LEAST_CHANGE = 0.05;
const MAX_POINTS = 4096;
const MAX_WAVES = 30;

export const GRID_OPTIONS = {
  ...EFFORT_OPTIONS,
  spacing: option.number({
    min: 0.05,
    max: 4,
    default: 1,
    help: "The grid's step, in posterior standard deviations.",
  }),
};

interface Node {
  readonly steps: Float64Array;
  readonly theta: Float64Array;
  readonly parent?: Node;
  /** Known once it is simulated. The gradient is along the grid's axes. */
  gradient: Float64Array;
  logPosterior: number;
}

/** Tables of many points need fewer draws at each. */
function effortFor({ model }: Context, options: TableOptions) {
  const effort = effortOf(model, options);
  const isShared = options.draws === undefined && model.parameters.length > 1;
  return { ...effort, draws: isShared ? Math.ceil(effort.draws / 2) : effort.draws };
}

export async function adaptedGrid(
  context: Context,
  options: TableOptions & { spacing: number },
): Promise<PrecomputedTable> {
  const { model, prior, pilot } = context;
  const { spacing } = options;
  const effort = effortFor(context, options);
  const { estimate, covariance } = await findMode(context);
  const svd = new Svd(covariance, estimate.length);
  const axes = svd.left.map((vector, k) =>
    vector.map((entry) => spacing * Math.sqrt(svd.values[k]) * entry),
  );
  // Hidden labels vary, so their posterior is wider than that given any one of them.
  const widening = pilot ? Math.max(1, Math.sqrt(pilot.guess.covariance[0] / covariance[0])) : 1;

  const origin = new Float64Array(estimate.length);
  const seen = new Set([String(origin)]);
  const childrenOf = (parent: Node, radius: number): Node[] =>
    axes.flatMap((axis, k) =>
      [-1, 1].flatMap((side) => {
        const steps = parent.steps.with(k, parent.steps[k] + side);
        const theta = plusScaled(parent.theta, side, axis);
        if (norm(steps) > radius || seen.has(String(steps)) || prior.log(theta) === -Infinity) {
          return [];
        }
        seen.add(String(steps));
        return [{ steps, theta, parent, gradient: origin, logPosterior: 0 }];
      }),
    );
  let wave: Node[] = [{ steps: origin, theta: estimate, gradient: origin, logPosterior: 0 }];
  for (const node of wave) {
    if (wave.push(...childrenOf(node, (BALL * widening) / spacing)) > MAX_POINTS) {
      const message = `A grid may have ${MAX_POINTS} points, and ${estimate.length} parameters need more. Use a larger spacing or another method.`;
      throw new InputError('too-large', message);
    }
  }

  const points: Float64Array[] = [];
  const summaries: Float64Array[] = [];
  const fits = () => wave.length > 0 && points.length + wave.length <= MAX_POINTS;
  for (let waves = 0; waves < MAX_WAVES && fits(); waves++) {
    const thetas = wave.map(({ theta }) => theta);
    const draws = await simulateAt(context, thetas, effort);
    points.push(...thetas);
    summaries.push(...draws);
    const slopes = await context.session.job.drive(
      mapPausing(wave, ({ theta }, k) => gradientAt(context, theta, draws[k])),
    );
    const live = wave.filter((node, k) => {
      const { gradient } = slopes[k];
      node.gradient = Float64Array.from(axes, (axis) => dot(axis, gradient));
      const { parent = node } = node;
      const step = difference(node.steps, parent.steps);
      node.logPosterior =
        parent.logPosterior + (dot(step, parent.gradient) + dot(step, node.gradient)) / 2;
      return (
        node.logPosterior > -NEGLIGIBLE &&
        norm(difference(node.gradient, parent.gradient)) > LEAST_CHANGE * spacing ** 2
      );
    });
    wave = live.flatMap((node) => childrenOf(node, Infinity));
  }
  return { model: model.signature, points, summaries };
}
