import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { segment } from '../../src/index.js';
import { encodeNpy, readImage } from '../../src/io/index.js';
import { normalCdf, normalDensity } from '../../src/math/normal.js';
import { average } from '../support/enumeration.js';
import { noisyImage } from '../support/images.js';
import { CLI, report, run, scratchFolder } from '../support/processes.js';
import { normals, uniforms } from '../support/random.js';
import { dataFile } from '../support/reference.js';

describe('the Lake of Menteith', () => {
  const file = dataFile('images', 'menteith');

  it.each([
    [[]],
    [['--method', 'pfab', '--iterations', 600]],
    [['--method', 'exchange', '--chains', 1]],
  ])('has the answer of bayesImageS with %j', (flags) => {
    const { parameters } = report(['segment', file, '--classes', 6, '--seed', 1, ...flags]);
    expect(parameters.beta.mean).toBeGreaterThan(1.25);
    expect(parameters.beta.mean).toBeLessThan(1.3);
    [32.5, 58.2, 71.1, 82.4, 93.4, 105.5].forEach((mean, k) =>
      expect(Math.abs(parameters[`mean[${k}]`].mean - mean)).toBeLessThan(2),
    );
  });

  it("predicts held-out pixels at least as well as the OCA paper's score of 5.43", async () => {
    const { shape, data } = await readImage(readFileSync(file));
    const uniform = uniforms(1);
    const holed = Float64Array.from(data, (own) => (uniform() < 0.1 ? NaN : own));
    const { sites, mean, sd } = (
      await segment(
        { shape, data: holed },
        { classes: 6, method: 'oca', iterations: 100, chains: 1, seed: 1 },
      )
    ).predictions;
    const scores = Array.from(sites, (site, i) => {
      const z = (data[site] - mean[i]) / sd[i];
      return sd[i] * (z * (2 * normalCdf(z) - 1) + 2 * normalDensity(z) - 1 / Math.sqrt(Math.PI));
    });
    expect(average(scores)).toBeLessThan(5.43);
  });
});

describe('simulation-based calibration', () => {
  const [IMAGES, BINS] = [200, 10];

  async function expectUniformRanks(fit) {
    const counts = new Array(BINS).fill(0);
    for (let seed = 1; seed <= IMAGES; seed++) {
      const { beta, draws } = await fit(seed);
      const all = draws.beta.flatMap((own) => [...own]);
      counts[Math.floor((BINS * all.filter((own) => own < beta).length) / (all.length + 1))]++;
    }
    // The 99% point of χ² on 9 degrees of freedom.
    expect(
      counts.reduce((total, own) => total + (own - IMAGES / BINS) ** 2, 0) / (IMAGES / BINS),
      String(counts),
    ).toBeLessThan(21.67);
  }

  it("gives uniform ranks over β's whole default prior, with classes drawn from a stated one", async () => {
    const [uniform, normal] = [uniforms(1), normals(2)];
    await expectUniformRanks(async (seed) => {
      const [beta, means] = [2 * uniform(), [0, 1, 2].map((own) => own + 0.1 * normal())];
      const { image } = await noisyImage({ shape: [16, 16], means, sd: 0.35, beta, seed });
      const priors = { mean: { centre: [0, 1, 2], sd: 0.1 }, sd: { scale: 0.35, df: 1e6 } };
      return {
        beta,
        ...(await segment(image, {
          classes: 3,
          priors,
          iterations: 600,
          chains: 2,
          draws: 500,
          seed,
        })),
      };
    });
  });

  // Above the critical point a small image may lack a class, and priors from the data cannot know that.
  it("gives uniform ranks below the critical point, with the classes' priors from the data", async () => {
    const uniform = uniforms(3);
    await expectUniformRanks(async (seed) => {
      const beta = 0.9 * uniform();
      const { image } = await noisyImage({
        shape: [20, 20],
        means: [0, 1, 2],
        sd: 0.25,
        beta,
        seed,
      });
      const priors = { beta: { type: 'uniform', lower: 0, upper: 0.9 } };
      return {
        beta,
        ...(await segment(image, {
          classes: 3,
          priors,
          iterations: 600,
          chains: 2,
          draws: 500,
          seed,
        })),
      };
    });
  });
});

it('segments a megapixel in five classes in under 500 MB, with β within 0.01', async () => {
  const { image } = await noisyImage({
    shape: [1000, 1000],
    means: [-1, -0.5, 0, 0.5, 1],
    sd: 0.17,
    beta: 1.1,
    seed: 1,
    sweeps: 100,
  });
  const file = join(scratchFolder(), 'image.npy');
  writeFileSync(file, encodeNpy(image));
  const peak =
    'data:text/javascript,process.on("exit", () => console.error(process.resourceUsage().maxRSS))';
  const { stdout, stderr } = run(process.execPath, [
    '--import',
    peak,
    CLI,
    'segment',
    file,
    '--classes',
    '5',
    '--seed',
    '1',
    '--json',
  ]);
  expect(Math.abs(JSON.parse(stdout).parameters.beta.mean - 1.1)).toBeLessThan(0.01);
  expect(1024 * Number(stderr)).toBeLessThan(500e6);
});
