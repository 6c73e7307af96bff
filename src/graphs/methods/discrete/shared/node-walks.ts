/** The lasso regressions of all nodes and samples as walks on a device. */
import { EXCLUDED, type Trail, type Walk } from '../../../../kernels/paths/kernel.js';
import { withWalker } from '../../../../kernels/paths/scheduled.js';
import { COST, eachGradually, mapPausing, type Pausing } from '../../../../math/pauses.js';
import { range } from '../../../../math/vector.js';
import type { ModelMatrix } from '../../../../regression/model-matrix.js';
import { MISSING } from '../../../data/levels.js';
import type { DiscreteBatch } from './discrete-method.js';
import { nodeSampler, type NodeSample, type NodeScaling } from './node-samples.js';

/** What a method has a device do for one node, and makes of the trail. */
export interface NodeWalker<Outcome> extends NodeScaling {
  /** The most values of λ. */
  readonly steps: number;
  plan(sample: NodeSample): Pick<Walk, 'lambdas' | 'isRelative' | 'tolerance' | 'search'>;
  /** The trail has the weights of its best step. */
  review(trail: Trail, sample: NodeSample): Outcome | undefined;
}

/** The nodes that are set up and walked at a time have about this many penalties, and fits, in all. */
const MOST_NUMBERS = 2 ** 21;

/**
 * An outcome for each node of each sample in turn, or none where the host must do it all. Undefined
 * if the work is not for a device.
 */
export function walkNodes<Outcome>(
  batch: DiscreteBatch,
  matrix: ModelMatrix,
  method: NodeWalker<Outcome>,
): Promise<(Outcome | undefined)[] | undefined> {
  const { data, samples, job } = batch;
  const nodes = data.variables.length;
  const count = samples.length * nodes;
  const ridge = new Float64Array(nodes + 1);
  const intercept = Uint32Array.of(nodes);

  function* setUp(index: number, sampleOf: ReturnType<typeof nodeSampler>): Pausing<Planned[]> {
    const [counts, node] = [samples[Math.floor(index / nodes)], index % nodes];
    const sample = yield* sampleOf(counts, node);
    if (!sample || sample.isFaint || !(sample.rows > 1e-8 && sample.rows < 1e12)) {
      return [];
    }
    const { rows, share, factors } = sample;
    const { codes } = data.variables[node];
    const l1 = new Float64Array(nodes + 1);
    factors.forEach((factor, j) => (l1[j] = factor || EXCLUDED));
    const walk = {
      labels: codes,
      rowWeights: counts,
      parts: codes,
      heldPart: MISSING,
      weight: rows,
      l1,
      ridge,
      start: { coordinates: intercept, values: Float64Array.of(Math.log(share / (1 - share))) },
      curvature: share * (1 - share),
      ...method.plan(sample),
    };
    return [{ index, sample, walk }];
  }

  const size = {
    walks: count,
    steps: method.steps,
    laterWalks: (batch.resamplesToCome ?? 0) * nodes,
  };
  const spec = { x: matrix.x, loss: 'log-odds', ...size, sharesColumns: false } as const;
  return withWalker(batch, spec, async (walker) => {
    const outcomes = new Array<Outcome | undefined>(count).fill(undefined);
    const stride = Math.ceil(MOST_NUMBERS / (nodes + method.steps));
    for (let first = 0; first < count; first += stride) {
      const some = range(Math.min(stride, count - first));
      const sampleOf = nodeSampler(data, matrix, method);
      const planned = (await job.drive(mapPausing(some, (a) => setUp(first + a, sampleOf)))).flat();
      const onShare = (share: number) => batch.onShare((first + share * some.length) / count);
      const walks = planned.map(({ walk }) => walk);
      const trails = await walker(walks, { keeps: 'best', onShare });
      if (!trails) {
        break;
      }
      await job.drive(
        eachGradually(planned, COST.lookup * method.steps, ({ index, sample }, a) => {
          outcomes[index] = method.review(trails[a], sample);
        }),
      );
    }
    return outcomes;
  });
}

interface Planned {
  readonly index: number;
  readonly sample: NodeSample;
  readonly walk: Walk;
}
