import { expect, onTestFinished, test } from 'vitest';
import * as layout from '../../src/kernels/lasso/constants.js';
import { LassoWorkspace } from '../../src/kernels/lasso/workspace.js';
import { finish } from '../../src/math/pauses.js';
import { PROBIT } from '../../src/regression/families/probit.js';

const loss = PROBIT.loss();

/** Each gives the loss of one row, with its slope and its curvature. */
function plainTerms(label, margin) {
  const [slopes, curvatures] = [new Float64Array(1), new Float64Array(1)];
  const rows = { labels: Float64Array.of(label), rowWeights: Float64Array.of(1) };
  const value = finish(loss.evaluate(rows, Float64Array.of(margin), slopes, curvatures));
  return [value, slopes[0], curvatures[0]];
}

function simdTerms() {
  const space = new LassoWorkspace();
  onTestFinished(() => space.destroy());
  const calls = space.callsOf(0);
  const address = space.allocate(8 * layout.ROW_ARRAYS * layout.ROW_MULTIPLE);
  const at = (which) => address / 8 + which * layout.ROW_MULTIPLE;
  const doubles = space.doubles.fill(0, at(0), at(layout.ROW_ARRAYS));
  calls.useMatrix(1, 0, 0);
  calls.useRows(address, 1, layout.PROBITS);
  doubles[at(layout.ROW_WEIGHTS)] = 1;
  return (label, margin) => {
    doubles[at(layout.LABELS)] = label;
    doubles[at(layout.MARGINS)] = margin;
    return [calls.tryStep(0), ...[1, 2].map((k) => doubles[at(layout.OTHER_MARGINS + k)])];
  };
}

test('the SIMD probit keeps its digits in both tails', () => {
  const terms = simdTerms();
  const near = Array.from({ length: 1400 }, (_, i) => (i - 700) / 19);
  for (const z of [...near, -100, -1e3, -1e5, -1e9]) {
    for (const label of [0, 1]) {
      const margin = (2 * label - 1) * z;
      const expected = plainTerms(label, margin);
      // The rounding of z² reaches the density, and the plain curvature cancels to 1/z².
      const growth = 1 + Math.min(z * z, 1e8);
      const conditions = z > 0 ? [growth, growth, growth] : [1, 1 + Math.log(1 - z), 4 * growth];
      terms(label, margin).forEach((value, k) =>
        expect(Math.abs(value / expected[k] - 1)).toBeLessThan(2e-15 * conditions[k]),
      );
    }
  }
});

test("the probit's curvature falls no faster than its radius of trust says", () => {
  const terms = simdTerms();
  let steepest = 0;
  for (let z = -50; z < 20; z += 1 / 16) {
    const [, slope, curvature] = terms(1, z);
    for (const shift of [-1, 0.01, 1, 30]) {
      const [, nextSlope, nextCurvature] = terms(1, z + shift);
      steepest = Math.max(steepest, (curvature - nextCurvature) / Math.abs(nextSlope - slope));
    }
  }
  expect(steepest).toBeGreaterThan(19);
  expect(steepest).toBeLessThan(1 / (2 * loss.trustRadius));
  // Further out, even a dual of 0 leaves a term that no gap could show.
  expect(terms(1, 20)[0]).toBeLessThan(1e-88);
});
