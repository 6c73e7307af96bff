/**
 * Counts the labellings of some variables by their number of equal edges, for many sites at once.
 *
 * A site's pattern has two codes for each variable, for its upper and left neighbour: a fixed label,
 * VARIABLE plus the number of an earlier variable, or NO_NEIGHBOUR. Variable 0 is the site itself.
 */
import source from '../../../shaders/oca/count.wgsl';
import { BufferSet } from '../../engine/buffers.js';
import { Pacer } from '../../engine/commands.js';
import type { Gpu } from '../../engine/gpu.js';
import type { Job } from '../../engine/job.js';
import { Placement, type PlacedKernel } from '../../engine/placement.js';
import type { Session } from '../../engine/session.js';
import { requireEqual } from '../compare.js';

export const VARIABLE = 128;
export const NO_NEIGHBOUR = 255;

/** Counts by the number of equal edges: of the labellings in which the site's label is 0, and of all. */
export interface Polynomials {
  readonly withLabel: Uint32Array;
  readonly all: Uint32Array;
}

const RUN = 256;
const NANOSECONDS_PER_VARIABLE = { cpu: 6, shader: 6 };

/** It holds nothing between calls, so it is only a function. */
type Counter = PlacedKernel & (() => Promise<Uint32Array>);

interface Work {
  readonly patterns: readonly Uint8Array[];
  readonly q: number;
  readonly variables: number;
  /** The length of one polynomial. */
  readonly terms: number;
}

function* countOnCpu({ patterns, q, terms }: Work): Generator<void, Uint32Array> {
  const counts = new Uint32Array(patterns.length * 2 * terms);
  // A code is its own label, except that those of variables are overwritten with theirs.
  const labelOf = new Uint8Array(256).map((_, code) => code);
  const countRun = (pattern: Uint8Array, first: number, end: number, at: number) => {
    for (let labelling = first; labelling < end; labelling++) {
      let matches = 0;
      for (let v = 0, rest = labelling; 2 * v < pattern.length; v++, rest = (rest / q) | 0) {
        const label = (labelOf[VARIABLE + v] = rest % q);
        matches +=
          Number(labelOf[pattern[2 * v]] === label) + Number(labelOf[pattern[2 * v + 1]] === label);
      }
      counts[at + matches] += Number(labelOf[VARIABLE] === 0);
      counts[at + terms + matches]++;
    }
  };
  for (const [site, pattern] of patterns.entries()) {
    const labellings = q ** (pattern.length / 2);
    for (let first = 0; first < labellings; first += 64 * RUN) {
      countRun(pattern, first, Math.min(first + 64 * RUN, labellings), site * 2 * terms);
      yield;
    }
  }
  return counts;
}

function countOnGpu(gpu: Gpu, { patterns, q, variables, terms }: Work, job: Job) {
  const stride = 2 * (variables + 1);
  const words = new Uint32Array(patterns.length * stride);
  patterns.forEach((pattern, site) =>
    words.set([pattern.length / 2, q ** (pattern.length / 2), ...pattern], site * stride),
  );
  const result = new Uint32Array(patterns.length * 2 * terms);
  const constants = { VARIABLES: variables, VARIABLE, NO_NEIGHBOUR, RUN };
  const shader = { name: 'countLabellings', sources: [source], constants };
  const runs = Math.ceil(q ** variables / RUN);
  const cost = RUN * variables * NANOSECONDS_PER_VARIABLE.shader;
  return BufferSet.during(gpu, async (buffers) => {
    const bound = {
      patterns: await buffers.upload('patterns', words),
      counts: await buffers.zeros('counts', result.length),
    };
    const kernel = await gpu.prepare(shader, bound);
    const dispatch = { kernel, params: { runs, q }, invocations: runs * patterns.length, cost };
    await gpu.execute([dispatch], new Pacer(), () => job.throwIfStopped());
    return gpu.read(bound.counts, result);
  });
}

export async function countLabellings(
  { engine, job, log }: Session,
  patterns: readonly Uint8Array[],
  q: number,
): Promise<Polynomials[]> {
  const variables = patterns.reduce((most, { length }) => Math.max(most, length / 2), 1);
  const terms = 2 * variables + 1;
  const work = { patterns, q, variables, terms };
  const describe = (at: number) =>
    `count ${at % (2 * terms)} of pattern ${Math.floor(at / (2 * terms))}`;
  const placement = new Placement<Counter>(engine, {
    onCpu: () => () => job.drive(countOnCpu(work)),
    onGpu: (gpu) => () => countOnGpu(gpu, work, job),
    verified: (gpu, cpu) => async () => requireEqual('oca', describe, await gpu(), await cpu()),
  });
  const steps = 1e-9 * patterns.length * q ** variables * variables;
  const { cpu, shader } = NANOSECONDS_PER_VARIABLE;
  const workload = {
    kind: `oca,${q},${variables}`,
    cpuSeconds: steps * cpu,
    threads: 1,
    shaderSeconds: steps * shader,
    dispatches: 1,
    waits: 1,
  };
  const counts = await placement.run(log, workload, (count) => count());
  return patterns.map((_, site) => ({
    withLabel: counts.subarray(2 * site * terms, (2 * site + 1) * terms),
    all: counts.subarray((2 * site + 1) * terms, (2 * site + 2) * terms),
  }));
}
