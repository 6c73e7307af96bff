/**
 * Whether a fitted model puts its mass on networks unlike the data (Handcock 2003). A chain that
 * starts at the data can stay near them for ages all the same, so no sampler would notice.
 */
import type { Session } from '../../engine/session.js';
import { Graph } from '../../kernels/ergm/graph.js';
import { dyadsOf, statisticsOf } from '../../kernels/ergm/kernel.js';
import { logGamma } from '../../math/gamma.js';
import type { Pausing } from '../../math/pauses.js';
import { difference, dot } from '../../math/vector.js';
import { allPairs, completeStatistics, graphOf } from './compile.js';
import { drawGraphs, type Ergm } from './simulation.js';

const CHAINS = 4;
const SWEEPS = 100;
/** Proposals in a dense graph are slow, so only small ones are simulated from the complete graph. */
const MAX_COMPLETE = 64;
const PROPOSALS_PER_PAIR = 50;
/** Ties as a share of the data's, or else absent ties, that count as another kind of network. */
const UNLIKE = 2.5;
const REMEDY =
  'Its coefficients describe only networks near the data. Replace triangle and kstar by gwesp and gwdegree, or lower the decays.';

function logChoose(count: number, size: number): number {
  return logGamma(count + 1) - logGamma(size + 1) - logGamma(count - size + 1);
}

/** No more graphs are like the data than have as many ties. One complete graph may outweigh them all. */
function* isCompleteHeavier({ program, data }: Ergm, theta: Float64Array): Pausing<boolean> {
  const observed = statisticsOf(program, data.state.tallies);
  const gap = difference(yield* completeStatistics(program), observed);
  const dyads = dyadsOf(program.nodes);
  return data.ties < dyads / 2 && dot(theta, gap) > logChoose(dyads, data.ties) + Math.log(dyads);
}

export async function reviewErgm(ergm: Ergm, session: Session, theta: Float64Array, seed: number) {
  const { program, data, sweep } = ergm;
  const dyads = dyadsOf(program.nodes);
  const warn = (finding: string) =>
    session.log.warn(`The fitted model is degenerate: ${finding}. ${REMEDY}`);
  if (program.degrees.count + program.edgewise.count + program.dyadwise.count === 0) {
    return;
  }
  if (await session.job.drive(isCompleteHeavier(ergm, theta))) {
    warn('the network with every tie is likelier than all those like the data together');
    return;
  }
  const isSmall = program.nodes <= MAX_COMPLETE;
  const starts = {
    'the data': data,
    'no ties': new Graph(program),
    ...(isSmall && { 'every tie': graphOf(program, allPairs(program.nodes)) }),
  };
  const isUnlike = (count: number, observed: number) =>
    Math.max(count, observed) > UNLIKE * Math.min(count, observed) &&
    Math.abs(count - observed) > 5 * Math.sqrt(Math.max(count, observed));
  for (const [name, start] of Object.entries(starts)) {
    const graphs = await drawGraphs(session, program, {
      start: start.state,
      thetas: new Array<Float64Array>(CHAINS).fill(theta),
      seed,
      proposals: Math.max(SWEEPS * sweep, isSmall ? PROPOSALS_PER_PAIR * dyads : 0),
    });
    const strays = graphs.filter(
      ({ ties }) => isUnlike(ties, data.ties) || isUnlike(dyads - ties, dyads - data.ties),
    );
    if (strays.length >= CHAINS / 2) {
      warn(
        `simulated from ${name}, it ends at ${strays[0].ties} ties, and the data have ${data.ties}`,
      );
      return;
    }
  }
}
