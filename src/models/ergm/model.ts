/** Exponential random graph models of an undirected network: p(y) ∝ exp(θ·statistics(y)). */
import { show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { dyadsOf, statisticsOf } from '../../kernels/ergm/kernel.js';
import { checksumOf } from '../../math/crc32.js';
import { mapPausing, once } from '../../math/pauses.js';
import { concatenated } from '../../math/vector.js';
import type { Model, ModelKind } from '../model.js';
import { checkNetwork, partsOf, type AnyNetwork, type CheckedNetwork } from '../network.js';
import { logPseudoLikelihood, maximisePseudoLikelihood } from '../pseudo-likelihood.js';
import { boundaryWarnings, choicesOf, refuseCollinear } from './changes.js';
import { compile, graphOf } from './compile.js';
import { reviewErgm } from './degeneracy.js';
import { parseTerms } from './formula.js';
import { profilesOf } from './profiles.js';
import { drawGraphs, ergmChains, ergmWalker } from './simulation.js';
import { statisticsFor, type Statistic } from './terms.js';

const OPTIONS = {
  terms: option.required(
    option.deferred<string | readonly string[]>({
      range: 'a formula or a list of terms',
      flag: { value: 'list' },
      help: "As in statnet, such as 'edges, gwesp(0.25), nodematch(grade, diff = TRUE)'.",
    }),
  ),
};

export interface ErgmOptions extends option.GivenWith<typeof OPTIONS, 'terms'> {}

export const ergm = {
  name: 'ergm',
  summary: 'An exponential random graph model of an undirected network.',
  data: 'network',
  options: OPTIONS,
  offers: ['simulation', 'proposals', 'one-statistic', 'pseudo-likelihood', 'profiles'],
  defaultSampler: 'dmh',
  build: ergmModel,
} satisfies ModelKind;

/** A chain holds a bit for each ordered pair, which is 3 MB here. */
const MAX_NODES = 5000;
const MAX_STATISTICS = 64;
const BOUNDS = { lower: -100, upper: 100 };
const PRIOR = { type: 'normal', mean: 0, sd: 10 } as const;
/** A sweep is this many proposals for each node and each tie of the data. */
const PROPOSALS = 4;
const SWEEPS = 20;
/** What a proposal costs, in updates of a lattice site. */
const UPDATES_PER_PROPOSAL = 10;

function readStatistics(terms: unknown, network: CheckedNetwork): Statistic[] {
  const statistics = parseTerms(terms).flatMap((call) => statisticsFor(call, network));
  if (statistics.length > MAX_STATISTICS) {
    const message = `A model may have ${MAX_STATISTICS} statistics, and these terms make ${statistics.length}. Is a factor's attribute a number or a name?`;
    throw new InputError('too-large', message);
  }
  const names = statistics.map(({ name }) => name);
  const doubled = names.find((name, a) => names.indexOf(name) < a);
  if (doubled !== undefined) {
    throw new InputError('invalid-option', `The terms have ${show(doubled)} twice.`);
  }
  return statistics;
}

/** Each coefficient has a normal prior with mean 0 and sd 10. The network may be an adjacency matrix. */
export function ergmModel(network: AnyNetwork, options: ErgmOptions): Model {
  const { terms } = option.checkOptions('ergmModel', OPTIONS, options);
  const checked = checkNetwork(partsOf(network, MAX_NODES), MAX_NODES);
  const statistics = readStatistics(terms, checked);
  const names = statistics.map(({ name }) => name);
  const program = compile(statistics, checked.nodes.length);
  const { nodes, features, nodeSlots } = program;
  const data = graphOf(program, checked.ties);
  const observed = statisticsOf(program, data.state.tallies);
  const choices = choicesOf(data, program);
  refuseCollinear(statistics, choices);
  const compiled = { program, data, sweep: PROPOSALS * (nodes + data.ties) };
  const parts = [nodeSlots, Float32Array.from(concatenated(features))];

  return {
    kind: ergm,
    name: ergm.name,
    observed,
    state: data,
    sweeps: SWEEPS,
    parameters: names.map((name) => ({ name, prior: PRIOR, ...BOUNDS })),
    signature: `ergm(${names.join(', ')}), ${nodes} nodes, ${checksumOf(parts.map(({ buffer }) => new Uint8Array(buffer)))}`,
    size: UPDATES_PER_PROPOSAL * compiled.sweep,
    warnings: [...checked.warnings, ...boundaryWarnings(statistics, observed, choices)],
    initialEstimate: once(() => maximisePseudoLikelihood(choices, names.length)),
    simulation: { chains: ergmChains(compiled), walker: () => ergmWalker(compiled) },
    likelihood: {
      logNormalizerAtZero: dyadsOf(nodes) * Math.LN2,
      pseudo: () => () => Promise.resolve((theta) => logPseudoLikelihood(choices, theta)),
    },
    fitChecks: {
      review: (session, theta, seed) => reviewErgm(compiled, session, theta, seed),
      async profiles(session, thetas, seed) {
        const run = { start: data.state, thetas, proposals: 2 * SWEEPS * compiled.sweep, seed };
        const graphs = [data, ...(await drawGraphs(session, program, run))];
        const all = await session.job.drive(
          mapPausing(graphs, (graph) => profilesOf(graph, nodes)),
        );
        return { observed: all[0], simulated: all.slice(1) };
      },
    },
  };
}
