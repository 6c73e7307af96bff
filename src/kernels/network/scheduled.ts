/** Samples a network wherever that is fastest. A run has no state, so after a failure it starts again. */
import { Placement, type Watch } from '../../engine/placement.js';
import type { Session } from '../../engine/session.js';
import type { Workload } from '../../engine/workload.js';
import { requireEqual } from '../compare.js';
import { CpuNetwork } from './cpu.js';
import { lastSweep, type NetworkKernel, type Schedule } from './kernel.js';
import type { Program } from './program.js';

/** Nanoseconds of one core for each update, and for each cost that it adds. */
const CPU_NANOSECONDS = { update: 30, term: 2 };
const SHADER_NANOSECONDS = { update: 10, term: 2 };

function workloadOf({ nodeCount, terms, colourStarts }: Program, schedule: Schedule): Workload {
  const sweeps = lastSweep(schedule) + 1;
  const seconds = ({ update, term }: typeof CPU_NANOSECONDS) =>
    4e-9 * schedule.quads * sweeps * (nodeCount * update + terms * term);
  return {
    kind: ['network', nodeCount, terms, schedule.quads].join(),
    threads: schedule.quads,
    cpuSeconds: seconds(CPU_NANOSECONDS),
    shaderSeconds: seconds(SHADER_NANOSECONDS),
    dispatches: sweeps * (colourStarts.length - 1),
    waits: 1,
  };
}

function verified({ nodeCount }: Program, gpu: NetworkKernel, cpu: NetworkKernel): NetworkKernel {
  return {
    async sample(schedule, job, onSweeps) {
      const actual = await gpu.sample(schedule, job, (share) => onSweeps(share / 2));
      const expected = await cpu.sample(schedule, job, (share) => onSweeps((1 + share) / 2));
      const chains = 4 * schedule.quads;
      const describe = (at: number) => {
        const row = Math.floor(at / chains);
        return `label of node ${row % nodeCount} in draw ${Math.floor(row / nodeCount)} of chain ${at % chains}`;
      };
      return requireEqual('network-gibbs', describe, actual, expected);
    },
  };
}

/** Ends a run that would be done sooner if it started again on the other backend. */
class Abandoned extends Error {}

/** Labels as [kept][node][chain]. */
export async function sampleNetwork(
  { engine, job, log }: Session,
  program: Program,
  schedule: Schedule,
  onSweeps: (share: number) => void,
): Promise<Uint8Array> {
  const placement = new Placement<NetworkKernel>(engine, {
    onCpu: () => new CpuNetwork(program, engine.threads),
    onGpu: async (gpu) => (await import('./gpu.js')).gpuNetwork(gpu, program),
    verified: (gpu, cpu) => verified(program, gpu, cpu),
    mobility: 'restarts',
  });
  let furthest = 0;
  const attempt = async (kernel: NetworkKernel, watch: Watch) => {
    try {
      return await kernel.sample(schedule, job, (share) => {
        onSweeps((furthest = Math.max(furthest, share)));
        if (watch(share)) {
          throw new Abandoned();
        }
      });
    } catch (error) {
      if (error instanceof Abandoned) {
        return undefined;
      }
      throw error;
    }
  };
  try {
    for (;;) {
      const labels = await placement.run(log, workloadOf(program, schedule), attempt);
      if (labels) {
        return labels;
      }
    }
  } finally {
    placement.destroy();
  }
}
