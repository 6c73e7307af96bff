/** Auxiliary counts for a regression, on the count kernels. Every draw is exact, so sweeps mean nothing. */
import type { Session } from '../../engine/session.js';
import { COUNT_MASK } from '../../kernels/counts/kernel.js';
import { ScheduledCounts } from '../../kernels/counts/scheduled.js';
import {
  COST,
  joinGradually,
  mapPausing,
  repeatGradually,
  vectorOf,
  type Pausing,
} from '../../math/pauses.js';
import { concatenated } from '../../math/vector.js';
import type { Profile, Simulator } from '../abilities.js';

const COUNTS_PER_CALL = 2 ** 22;
/** Frequencies of larger counts are too sparse to compare. */
export const MOST_PROFILED = 100;

/** What the models of independent rows can do. */
export const COUNT_OFFERS = [
  'simulation',
  'exact-draws',
  'normalizer',
  'rows',
  'profiles',
] as const;

export interface CountsAt {
  readonly logRates: Float64Array;
  readonly nu: number;
}

export function countSimulator(
  session: Session,
  seed: number,
  at: (theta: Float64Array) => Pausing<CountsAt>,
  summarize: (counts: Float64Array) => Float64Array,
): Simulator {
  const { job } = session;
  const kernel = new ScheduledCounts(session, seed);
  async function drawFor(group: readonly CountsAt[], draws: number): Promise<Float64Array[]> {
    const logRates = await job.drive(joinGradually(group.map((member) => member.logRates)));
    const rows = logRates.length / group.length;
    const nus = await job.drive(vectorOf(logRates.length, (k) => group[Math.floor(k / rows)].nu));
    const most = Math.ceil(COUNTS_PER_CALL / logRates.length);
    const summaries = group.map((): Float64Array[] => []);
    for (let left = draws; left > 0; left -= most) {
      const count = Math.min(most, left);
      const words = await kernel.draw({ logRates, nus }, count);
      await job.drive(
        mapPausing(summaries, (ofChain, chain) =>
          repeatGradually(count, COST.object + 4 * COST.call * rows, (draw) => {
            const counts = new Float64Array(rows);
            for (let row = 0; row < rows; row++) {
              counts[row] = words[(chain * rows + row) * count + draw] & COUNT_MASK;
            }
            ofChain.push(summarize(counts));
          }),
        ),
      );
    }
    return summaries.map(concatenated);
  }
  return {
    state: kernel.state,
    restart: () => Promise.resolve(),
    async run(thetas, { draws }) {
      const results: Float64Array[] = [];
      while (results.length < thetas.length) {
        const first = await job.drive(at(thetas[results.length]));
        const more = Math.floor(COUNTS_PER_CALL / first.logRates.length);
        const rest = thetas.slice(results.length + 1, results.length + more);
        const others = await job.drive(mapPausing(rest, at));
        results.push(...(await drawFor([first, ...others], draws)));
      }
      return results;
    },
    destroy: () => kernel.destroy(),
  };
}

/** How many rows have each value. */
export function frequenciesOf(name: string, values: Iterable<number>): Profile {
  const counts = new Map<number, number>();
  for (const value of values) {
    counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return { name, unit: 'rows', counts };
}
