/** What the methods for discrete fields share: their data, and how a network is reported. */
import { checkInteger, type Fields } from '../../../core/checks.js';
import type { Coupling } from '../../../kernels/network/program.js';
import {
  COST,
  eachGradually,
  mapGradually,
  mapPausing,
  type Pausing,
} from '../../../math/pauses.js';
import { sortByGradually } from '../../../math/sort.js';
import type { DiscreteGraph } from '../../models/discrete.js';
import type { Edge } from '../../graph.js';
import type { GraphOptions } from '../../learn.js';
import {
  byEnds,
  EDGE_COST,
  type Batch,
  type Findings,
  type Fit,
  type GraphMethod,
  type Proof,
  type Verdict,
} from '../method.js';
import {
  readObservations,
  sharesOfAll,
  type NodeInfo,
  type Observations,
} from '../../data/observations.js';
import {
  addMeanEffects,
  strengthOf,
  tableRows,
  withReferences,
  type Network,
} from '../../models/potentials.js';

export interface MultilevelOptions extends GraphOptions {
  /** A column of numbers with more values than this is cut into four ranges. Default: 12. */
  readonly maxLevels?: number;
}

/** Its `nodeLambdas` are those of the nodes that vary. */
export interface Estimate extends Proof {
  readonly network: Network;
}

export interface Task extends Batch {
  readonly data: Observations;
}

export interface DiscreteMethod {
  readonly name: string;
  readonly isBinary: boolean;
  readonly options: readonly string[];
  /** Checks the options before any data is read. */
  prepare(options: Fields): (task: Task) => Promise<Estimate[]>;
}

interface Reading {
  readonly data: Observations;
  readonly nodes: NodeInfo[];
}

export function readMaxLevels({ maxLevels }: Fields): number {
  return checkInteger('maxLevels', maxLevels ?? 12, 2, 64);
}

/** The network with only the edges that pass, whose fields take up the mean effect of the others. */
function* keepEdges(network: Network, data: Observations, { keeps }: Verdict): Pausing<Network> {
  const shares = yield* sharesOfAll(data.variables, data.counts);
  const fields = network.fields.map((own) => own.slice());
  const couplings: Coupling[] = [];
  yield* eachGradually(network.couplings, COST.lookup, (coupling) =>
    keeps(coupling) ? couplings.push(coupling) : addMeanEffects(fields, coupling, shares, 1),
  );
  return { fields, couplings };
}

function* describeNetwork(network: Network, { data, nodes }: Reading, verdict: Verdict) {
  const { fields, couplings } = yield* withReferences(
    yield* keepEdges(network, data, verdict),
    network.fields.map(() => 0),
  );
  const edges = yield* mapGradually(
    yield* sortByGradually(couplings, byEnds),
    EDGE_COST,
    ({ i, j, table }): Edge => ({
      from: data.variables[i].name,
      to: data.variables[j].name,
      weight: strengthOf(table, fields[i].length),
      ...(table.length > 4 && { table: tableRows(table, fields[j].length) }),
      ...verdict.figures({ i, j }),
    }),
  );
  return {
    kind: 'discrete' as const,
    directed: false,
    nodes: nodes.map(({ name }) => name),
    edges,
    levels: nodes.map(({ levels }) => levels),
    fields: nodes.map(({ place, shares }) =>
      Array.from(
        place === undefined ? shares.map((own) => Math.log(own / shares[0])) : fields[place],
      ),
    ),
  };
}

export function* networkFit(
  estimate: Estimate,
  reading: Reading,
): Pausing<Fit<Findings<DiscreteGraph>>> {
  const { network, nodeLambdas } = estimate;
  return {
    ...estimate,
    nodeLambdas:
      nodeLambdas &&
      reading.nodes.map(({ place }) => (place === undefined ? null : nodeLambdas[place])),
    links: yield* mapGradually(network.couplings, COST.object, ({ i, j, table }) => ({
      i,
      j,
      weight: strengthOf(table, network.fields[i].length),
    })),
    describe: (verdict) => describeNetwork(network, reading, verdict),
  };
}

export function discreteMethod(method: DiscreteMethod): GraphMethod<Findings<DiscreteGraph>> {
  const { name, isBinary } = method;
  return {
    name,
    options: [...method.options, ...(isBinary ? [] : ['maxLevels'])],
    *study(session, input, options) {
      const fit = method.prepare(options);
      const reading = yield* readObservations(session, input, options, {
        maxLevels: isBinary ? 2 : readMaxLevels(options),
        remedy: `Leave it out, or ${isBinary ? 'use a method for more than two levels, such as pairwise' : 'raise maxLevels'}.`,
      });
      const { data } = reading;
      return {
        counts: data.counts,
        size: data.variables.length,
        async fit(batch) {
          const estimates = await fit({ ...batch, data });
          return batch.job.drive(
            mapPausing(estimates, (estimate) => networkFit(estimate, reading)),
          );
        },
      };
    },
  };
}
