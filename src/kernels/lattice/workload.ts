/** What sweeps cost, for placing and pacing them. Figures are for one core, near criticality. */
import type { Workload } from '../../engine/workload.js';
import { gibbsPasses } from './colouring.js';
import { RULE_COPY, RULE_SQUARE, RULE_TWO_STATE, RULE_WEIGHTED } from './constants.js';
import { mostSlabs } from './cpu/division.js';
import { wrapsEverywhere, type Layout } from './geometry.js';
import type { LatticeSpec, SweepMethod } from './kernel.js';
import { hasFields, ruleFor, type ChainParameters, type Rule } from './tables.js';

type Task = Rule | 'measure' | 'clusters' | 'veto';

/** Nanoseconds for one site: on the CPU path, and in a shader under llvmpipe. */
function nanoseconds({ q, planes, neighbours }: Layout, task: Task): [number, number] {
  const reach = neighbours / 4;
  switch (task) {
    case RULE_TWO_STATE:
      return [1.6 * reach, 0.9 * reach];
    case RULE_SQUARE:
      return q <= 16 ? [2.9, 0.6 * planes] : [3.5 * planes, planes];
    case RULE_COPY:
      return [(q <= 16 ? 22 : 60) * reach, 12 * reach];
    case RULE_WEIGHTED:
      return [20 * reach + 20 * q, 4 + 7 * q];
    case 'measure':
      return q <= 16 ? [0.5, 0.5] : [10, 4];
    case 'clusters':
      return [(q <= 16 ? 10 : 30) * reach, 38 * reach ** 2];
    case 'veto':
      return [25, 100];
  }
}

export function shaderNanoseconds(layout: Layout, task: Task): number {
  return nanoseconds(layout, task)[1];
}

const CLUSTER_DISPATCHES = 7;

/** Inference asks at every iteration, so what depends on the batch alone is worked out once. */
const outlines = new WeakMap<LatticeSpec, { name: string; gibbsDispatches: number }>();

function outlineOf(spec: LatticeSpec) {
  const { layout, chains, hasMask } = spec;
  const { shape, q, neighbours } = layout;
  const outline = outlines.get(spec) ?? {
    name: [shape, q, neighbours, wrapsEverywhere(layout), hasMask, chains].join(),
    gibbsDispatches: gibbsPasses(layout).length,
  };
  outlines.set(spec, outline);
  return outline;
}

/** The workload of any number of sweeps. */
export function sweepWorkload(
  spec: LatticeSpec,
  parameters: readonly ChainParameters[],
  method: SweepMethod,
): (count: number) => Workload {
  const { layout, chains } = spec;
  const { name, gibbsDispatches } = outlineOf(spec);
  const isGibbs = method === 'gibbs';
  const clusterTasks: Task[] = parameters.some(hasFields) ? ['clusters', 'veto'] : ['clusters'];
  const tasks = isGibbs ? parameters.map((chain) => ruleFor(layout, chain)) : clusterTasks;
  // A cell that is partly empty takes about as long as a full one.
  const sites = 32 * layout.cells * (isGibbs ? 1 : chains);
  const [cpuSeconds, shaderSeconds] = [0, 1]
    .map((side) => tasks.reduce<number>((sum, task) => sum + nanoseconds(layout, task)[side], 0))
    .map((perSite) => 1e-9 * sites * perSite);
  const kind = `${name},${[...new Set<Task>(tasks)].sort().join()}`;
  return (count) => ({
    kind,
    cpuSeconds: count * cpuSeconds,
    threads: Math.max(chains, mostSlabs(layout)),
    shaderSeconds: count * shaderSeconds,
    dispatches: count * (isGibbs ? gibbsDispatches : CLUSTER_DISPATCHES),
    waits: 1,
  });
}
