/** Brings the chosen fit of a path to the standard of a `final` one, with the default solver. */
import { certify, dualPoint } from './certificate.js';
import { followAlone } from './fit.js';
import type { Outcome } from './follower.js';
import { Point } from './point.js';
import type { Regression } from './setup.js';

/** A fit of a compressed problem must be proved on the rows themselves, or else is finished there. */
export async function polish(
  regression: Regression,
  start: Point,
  lambda: number,
): Promise<Outcome> {
  const { job, tolerances } = regression;
  const { problem } = regression.start;
  const final = await followAlone(regression, { start, startLambda: lambda }, (follower) =>
    follower.moveTo(lambda, 'final'),
  );
  if (start.problem === problem) {
    return final;
  }
  const point = await job.drive(Point.from(problem, final.point.nonZeros()));
  const duals = await job.drive(dualPoint(point));
  const correlations = await job.drive(problem.multiplyTransposed(duals));
  const proof = await job.drive(certify(point, lambda, duals, correlations));
  return proof.gap <= tolerances[final.certificate]
    ? { ...final, ...proof, converged: true }
    : polish(regression, point, lambda);
}
