/** What the fit of a pairwise field needs of a likelihood, and how one follows from a normaliser. */
import type { Job } from '../../../../engine/job.js';
import { mirror, weightedGram } from '../../../../math/gram.js';
import { COST, mapGradually, mapPausing, type Pausing } from '../../../../math/pauses.js';
import { dot, partStarts, sum, sumOf } from '../../../../math/vector.js';
import { softmaxSlopes } from '../../../../regression/families/multinomial.js';
import { plainModelMatrix } from '../../../../regression/model-matrix.js';
import type { Variable } from '../../../data/levels.js';
import { encode, indicators, sharesOfAll, type Observations } from '../../../data/observations.js';
import type { Network } from '../../../distributions/potentials.js';

/** A number, and its derivative in each field and in each table of a network. */
export interface Derivatives {
  readonly value: number;
  readonly fields: Float64Array[];
  readonly tables: Float64Array[];
}

/** Minus the mean log-likelihood. Unless it `isExact`, it may run in f32. */
export type Likelihood = (network: Network, isExact: boolean) => Promise<Derivatives>;

/** log Z or an approximation of it. Its derivatives are the marginals. */
export type Normaliser = (network: Network) => Pausing<Derivatives>;

/** The sum of the nodes' softmax losses and their slopes, from each node's margins, level after level. */
export function conditionalLosses(variables: readonly Variable[], rowWeights: Float64Array) {
  const labels = new Array<Float64Array | undefined>(variables.length);
  const rowsFor = (node: number) => ({
    labels: (labels[node] ??= new Float64Array(variables[node].codes)),
    rowWeights,
  });
  return function* (margins: readonly Float64Array[]) {
    const losses = yield* mapPausing(margins, (all, node) => softmaxSlopes(rowsFor(node), all));
    return { value: sumOf(losses, ({ loss }) => loss), slopes: losses.map(({ slopes }) => slopes) };
  };
}

/** log Z less the mean of the data's log-potentials. */
export async function likelihoodFrom(
  normaliser: Normaliser,
  data: Observations,
  sample: Float64Array,
  job: Job,
): Promise<Likelihood> {
  const { variables } = data;
  const indicated = await job.drive(
    encode({ variables, counts: sample }, (node) => indicators(variables[node])),
  );
  const { x } = await job.drive(plainModelMatrix(indicated, false));
  const [size, total] = [x.shape[1], sum(sample)];
  const rowWeights = sample.map((count) => count / total);
  const gram = await job.drive(weightedGram(x, rowWeights));
  const together = await job.drive(mirror(gram, size));
  const shares = await job.drive(sharesOfAll(variables, sample));
  const firsts = partStarts(shares.map(({ length }) => length));

  return async (network) => {
    const model = await job.drive(normaliser(network));
    let { value } = model;
    const less = (marginal: Float64Array, seen: Float64Array, potential: Float64Array) => {
      value -= dot(seen, potential);
      return marginal.map((expected, at) => expected - seen[at]);
    };
    const fields = model.fields.map((marginal, node) =>
      less(marginal, shares[node], network.fields[node]),
    );
    const tables = await job.drive(
      mapGradually(network.couplings, COST.object, ({ i, j, table }, e) => {
        const columns = shares[j].length;
        const seen = table.map(
          (_, at) =>
            together[(firsts[i] + Math.floor(at / columns)) * size + firsts[j] + (at % columns)],
        );
        return less(model.tables[e], seen, table);
      }),
    );
    // No true likelihood is above 1, so an approximation that says so has broken down.
    return { value: value >= 0 ? value : Infinity, fields, tables };
  };
}
