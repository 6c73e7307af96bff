/** The calibration of a scan's reported error. */
import { expect, test } from 'vitest';
import { scanPotts } from '../../src/index.js';
import { meanOf } from '../support/structures.js';

test("a crossing's error is its scatter from seed to seed", async () => {
  const found = [];
  for (let seed = 1; seed <= 40; seed++) {
    found.push((await scanPotts({ sizes: [8, 16], replicas: 2, seed })).critical);
  }
  const centre = meanOf(found.map(({ beta }) => beta));
  const ratio = Math.sqrt(
    meanOf(found.map(({ beta }) => (beta - centre) ** 2)) /
      meanOf(found.map(({ standardError }) => standardError ** 2)),
  );
  expect(Math.abs(Math.log(ratio))).toBeLessThan(0.4);
});
