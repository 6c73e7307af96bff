/** What the methods for discrete fields share: their data, and how a network is reported. */
import type { Session } from '../../../../engine/session.js';
import type { Coupling } from '../../../../kernels/network/program.js';
import { COST, eachGradually, mapGradually, mapPausing } from '../../../../math/pauses.js';
import type { Pausing } from '../../../../math/pauses.js';
import { sortByGradually } from '../../../../math/sort.js';
import { readObservations, sharesOfAll } from '../../../data/observations.js';
import type { DiscreteTable, Observations } from '../../../data/observations.js';
import type { DataSource } from '../../../data/source.js';
import type { DiscreteGraph } from '../../../distributions/discrete.js';
import {
  addMeanEffects,
  strengthOf,
  tableRows,
  withReferences,
} from '../../../distributions/potentials.js';
import type { Network } from '../../../distributions/potentials.js';
import { byEnds, nameEdges } from '../../method.js';
import type {
  EdgeStability,
  Fit,
  FitDiagnostics,
  PreparedProblem,
  SampleBatch,
} from '../../method.js';

/** Its `nodeLambdas` are those of the nodes that vary. */
export interface NetworkEstimate extends FitDiagnostics {
  readonly network: Network;
}

export interface DiscreteBatch extends SampleBatch {
  readonly data: Observations;
}

/** The network with only the edges that pass, whose fields take up the mean effect of the others. */
function* keepEdges(network: Network, data: Observations, { keeps }: EdgeStability) {
  const shares = yield* sharesOfAll(data.variables, data.counts);
  const fields = network.fields.map((field) => field.slice());
  const couplings: Coupling[] = [];
  yield* eachGradually(network.couplings, COST.lookup, (coupling) =>
    keeps(coupling) ? couplings.push(coupling) : addMeanEffects(fields, coupling, shares, 1),
  );
  return { fields, couplings };
}

function* describeNetwork(network: Network, observed: DiscreteTable, stability: EdgeStability) {
  const { data, nodes } = observed;
  const { fields, couplings } = yield* withReferences(
    yield* keepEdges(network, data, stability),
    network.fields.map(() => 0),
  );
  const sorted = yield* sortByGradually(couplings, byEnds);
  const edges = yield* nameEdges(data.variables, sorted, stability, ({ i, j, table }) => ({
    weight: strengthOf(table, fields[i].length),
    ...(table.length > 4 && { table: tableRows(table, fields[j].length) }),
  }));
  return {
    kind: 'discrete' as const,
    directed: false,
    nodes: nodes.map(({ name }) => name),
    edges,
    levels: nodes.map(({ levels }) => levels),
    fields: nodes.map(({ place, shares }) =>
      Array.from(
        place === undefined ? shares.map((share) => Math.log(share / shares[0])) : fields[place],
      ),
    ),
  };
}

export function* networkFit(
  estimate: NetworkEstimate,
  observed: DiscreteTable,
): Pausing<Fit<DiscreteGraph>> {
  const { network, nodeLambdas } = estimate;
  return {
    ...estimate,
    nodeLambdas:
      nodeLambdas &&
      observed.nodes.map(({ place }) => (place === undefined ? null : nodeLambdas[place])),
    edges: yield* mapGradually(network.couplings, COST.object, ({ i, j, table }) => ({
      i,
      j,
      weight: strengthOf(table, network.fields[i].length),
    })),
    describe: (stability) => describeNetwork(network, observed, stability),
  };
}

/** The `prepare` of a method that estimates a pairwise network. */
export function* prepareDiscrete(
  session: Session,
  source: DataSource,
  maxLevels: number | 'binary',
  fitSamples: (batch: DiscreteBatch) => Promise<NetworkEstimate[]>,
): Pausing<PreparedProblem<DiscreteGraph>> {
  const observed = yield* readObservations(session, source, maxLevels);
  const { data } = observed;
  return {
    counts: data.counts,
    size: data.variables.length,
    async fit(batch) {
      const estimates = await fitSamples({ ...batch, data });
      return batch.job.drive(mapPausing(estimates, (estimate) => networkFit(estimate, observed)));
    },
  };
}
