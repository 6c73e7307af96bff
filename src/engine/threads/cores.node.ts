/**
 * How many cores this process may use. The system's own count allows for the cores that the process is
 * bound to. It misses a container's quota of CPU time, and a Slurm allocation that is not enforced.
 */
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { platform } from '#platform';
import type { Environment } from '../platform.js';

export interface Machine {
  readonly cores: number;
  readonly env: Environment;
  /** The text of a file, or nothing if it cannot be read. */
  read(path: string): string;
}

const CGROUPS = '/sys/fs/cgroup';

function thisMachine(): Machine {
  return {
    cores: availableParallelism(),
    env: platform.environment(),
    read(path) {
      try {
        return readFileSync(path, 'utf8');
      } catch {
        return '';
      }
    },
  };
}

/** A group's quota holds for all groups below it. In a container, its own group is at the root. */
function withAncestors(path: string): string[] {
  const parent = posix.dirname(path);
  return parent === path ? [path] : [path, ...withAncestors(parent)];
}

/** In cores. No quota is written `max` or −1, which leaves NaN or a negative number. */
function cgroupQuotas(machine: Machine): number[] {
  const groups = machine.read('/proc/self/cgroup').matchAll(/^\d+:([^:\n]*):(\/.*)$/gm);
  return [...groups].flatMap(([, controllers, group]) => {
    const isVersion2 = controllers === '';
    if (!isVersion2 && !controllers.split(',').includes('cpu')) {
      return [];
    }
    return withAncestors(group).map((path) => {
      const read = (name: string) => machine.read(posix.join(CGROUPS, controllers, path, name));
      const [quota, period] = isVersion2
        ? read('cpu.max').split(' ')
        : [read('cpu.cfs_quota_us'), read('cpu.cfs_period_us')];
      return Number(quota) / Number(period);
    });
  });
}

/** Unless a job asks for some cores for each task, its tasks on this node share what it has here. */
function slurmCores({ env }: Machine): number {
  if (env.SLURM_CPUS_PER_TASK !== undefined) {
    return Number(env.SLURM_CPUS_PER_TASK);
  }
  // These lists read like `4(x2),3`. A batch script is one task, however many its steps have.
  const counts = env.SLURM_STEP_TASKS_PER_NODE?.match(/(?<!x\d*)\d+/g) ?? ['1'];
  return Math.max(1, Number(env.SLURM_CPUS_ON_NODE) / Math.max(...counts.map(Number)));
}

export function usableCores(machine = thisMachine()): number {
  const limits = [machine.cores, slurmCores(machine), ...cgroupQuotas(machine)];
  return Math.max(1, Math.floor(Math.min(...limits.filter((limit) => limit > 0))));
}
