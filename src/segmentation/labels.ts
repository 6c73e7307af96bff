/** The hidden labels of a batch of chains, by either of two samplers. */
import { stateIn, type Resumable } from '../core/state.js';
import type { Session } from '../engine/session.js';
import {
  ABSENT,
  logLikelihoods,
  PaddedLayout,
  type ClassParameters,
} from '../kernels/hidden/kernel.js';
import { ScheduledHidden } from '../kernels/hidden/scheduled.js';
import type { Field } from '../lattice/field.js';
import { drawOrdered } from '../lattice/oca/sums.js';
import { Windows, type WindowOptions } from '../lattice/oca/windows.js';
import { COST, eachGradually, mapPausing, type Pausing } from '../math/pauses.js';
import type { RandomStream } from '../math/random.js';
import type { Pixels } from './pixels.js';

export interface HiddenLabels {
  readonly state: Resumable;
  /** Draws all labels anew. Returns each chain's S, and then its count of each class, bin after bin. */
  sweep(
    parameters: readonly ClassParameters[],
    isKept: boolean,
    left: number,
  ): Promise<Int32Array[]>;
  /** Each chain's labels, a byte a site. */
  read(): Promise<Uint8Array[]>;
  /** How often each site has had each class in the sweeps that were kept. */
  readVisits(): Promise<Float32Array>;
  destroy(): void;
}

export interface Scene {
  readonly session: Session;
  readonly field: Field;
  readonly pixels: Pixels;
}

function* totalsOf({ field, pixels }: Scene, labels: Uint8Array): Pausing<Int32Array> {
  const { q } = field.layout;
  const totals = new Int32Array(1 + pixels.values.length * q);
  totals[0] = yield* field.matches(labels);
  yield* eachGradually(labels, COST.call, (label, site) => {
    totals[1 + pixels.bins[site] * q + label] += Number(field.has(site));
  });
  return totals;
}

/** Checkerboard sweeps of the heat bath, on the device. */
export function* sweptLabels(
  scene: Scene,
  starts: readonly Uint8Array[],
  seed: number,
): Pausing<HiddenLabels> {
  const { session, field, pixels } = scene;
  const { q: classes, sites } = field.layout;
  const layout = new PaddedLayout(field.layout);
  const length = 1 + pixels.values.length * classes;
  const bins = new Uint16Array(layout.length).fill(pixels.values.length - 1);
  yield* layout.eachSite((site, at) => (bins[at] = pixels.bins[site]));
  const labels = new Uint8Array(starts.length * layout.length).fill(ABSENT);
  const totals = new Int32Array(starts.length * length);
  for (const [chain, start] of starts.entries()) {
    yield* layout.eachSite(
      (site, at) => (labels[chain * layout.length + at] = field.has(site) ? start[site] : ABSENT),
    );
    totals.set(yield* totalsOf(scene, start), chain * length);
  }
  const visits = Array.from({ length: classes }, () => new Uint32Array(layout.length));
  const kernel = new ScheduledHidden(
    session,
    { layout, classes, values: pixels.values, bins, chains: starts.length, seed },
    { labels, totals, visits },
  );
  return {
    state: kernel.state,
    async sweep(parameters, isKept, left) {
      const all = await kernel.sweep(parameters, isKept, left);
      return parameters.map((_, chain) => all.subarray(chain * length, (chain + 1) * length));
    },
    async read() {
      const all = await kernel.readLabels();
      return session.job.drive(
        mapPausing(starts, function* (_, chain) {
          const ofChain = new Uint8Array(sites);
          yield* layout.eachSite(
            (site, at) => (ofChain[site] = field.has(site) ? all[chain * layout.length + at] : 0),
          );
          return ofChain;
        }),
      );
    },
    async readVisits() {
      const result = new Float32Array(sites * classes);
      await session.job.drive(
        mapPausing(await kernel.readVisits(), (counts, label) =>
          layout.eachSite((site, at) => (result[site * classes + label] = counts[at])),
        ),
      );
      return result;
    },
    destroy: () => kernel.destroy(),
  };
}

/** Whole fields in one pass of the ordered conditional approximation, which forgets the last. */
export function orderedLabels(
  scene: Scene,
  randoms: readonly RandomStream[],
  options: WindowOptions,
): HiddenLabels {
  const { session, field, pixels } = scene;
  const { q, sites } = field.layout;
  const windows = new Windows(field, options);
  const kept = { visits: new Float32Array(sites * q) };
  const labels: Uint8Array[] = [];
  function* draw(current: ClassParameters, chain: number, isKept: boolean) {
    const values = logLikelihoods(pixels.values, current).map(Math.exp);
    const rowOf = (site: number) => pixels.bins[site];
    labels[chain] = yield* drawOrdered(windows, current.beta, randoms[chain], { values, rowOf });
    if (isKept) {
      const { visits } = kept;
      yield* eachGradually(labels[chain], COST.call, (label, site) => visits[site * q + label]++);
    }
    return yield* totalsOf(scene, labels[chain]);
  }
  return {
    state: stateIn(kept),
    sweep: (parameters, isKept) =>
      session.job.drive(mapPausing(parameters, (current, chain) => draw(current, chain, isKept))),
    read: () => Promise.resolve([...labels]),
    readVisits: () => Promise.resolve(kept.visits),
    destroy: () => undefined,
  };
}
