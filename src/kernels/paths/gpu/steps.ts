/**
 * Turns the device's records into steps, with the errors of their scores.
 *
 * Let v be a fit's least subgradient, H the Hessian on its support and μ the least eigenvalue of H,
 * all scaled so that H has a unit diagonal. The fit is then within ‖v‖/√μ of the optimum under H, and
 * a score whose gradient is g is off by at most that times ‖g‖ under H⁻¹. The device's μ is the least
 * curvature that it has met. Along a flatter direction that it has missed, convexity still holds the
 * objective's error to about Σ|vⱼwⱼ|, the `slack`.
 */
import { UNIT } from '../../linear/rounding.js';
import type { PathSpec, Step } from '../kernel.js';
import type { Structs } from './structs.js';

const MOST_LEVERAGE = 20;

/** A function from the place of a record to its step. */
export function stepReader({ x, loss: kind }: PathSpec, records: Structs): (at: number) => Step {
  const field = (name: string) => records.reader(name);
  const [lambda, loss, curvature, reach] = ['lambda', 'loss', 'curvature', 'reach'].map(field);
  const [heldWeight, heldLoss, heldNoise] = ['heldWeight', 'heldLoss', 'heldNoise'].map(field);
  const [nonzeros, fading, nearing, large] = ['nonzeros', 'fading', 'nearing', 'large'].map(field);
  const [residual, flatness, pull, slack] = ['residual', 'flatness', 'pull', 'slack'].map(field);
  const [wrong, doubtful, isConverged] = ['wrong', 'doubtful', 'isConverged'].map(field);
  // Sums over rows have two levels of √n terms, whose roundings add up like a random walk.
  const rounding = UNIT * (2 + x.shape[0] ** 0.25 / 4);
  return (at) => {
    const distance = residual(at) / Math.sqrt(flatness(at));
    // At the optimum, the loss's gradient is minus the penalty's.
    const ofPenalty = (distance * pull(at)) / Math.sqrt(flatness(at)) + slack(at);
    // That of held-out rows has their sampling noise too, in each weight.
    const noise = Math.sqrt(((1 + nonzeros(at)) * heldNoise(at)) / curvature(at));
    // As the weights approach the rows in number, new rows feel a change more than fitted ones do.
    const leverage = 1 / Math.max(1 / MOST_LEVERAGE, 1 - (1.1 * nonzeros(at)) / x.shape[0]);
    const heldError =
      leverage * distance * noise + heldWeight(at) * ofPenalty + rounding * heldLoss(at);
    const isCapped = kind === 'log-means' && doubtful(at) > 0;
    return {
      lambda: lambda(at),
      isConverged: isConverged(at) === 1,
      reach: reach(at),
      loss: loss(at),
      lossError: ofPenalty + 4 * rounding * loss(at),
      nonzeros: nonzeros(at),
      fading: fading(at),
      nearing: nearing(at),
      large: large(at),
      heldLoss: heldLoss(at),
      heldError: heldError >= 0 && !isCapped ? heldError : Infinity,
      wrong: wrong(at),
      doubtful: doubtful(at),
    };
  };
}
