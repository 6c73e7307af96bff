/** Which of a machine's GPUs a process has been given. Vulkan reads none of the variables that say so. */
import type { Environment } from './platform.js';

/** The narrowest first: Slurm sets the first two for each task, and the others for a step and a job. */
const VARIABLES = [
  'CUDA_VISIBLE_DEVICES',
  'ROCR_VISIBLE_DEVICES',
  'SLURM_STEP_GPUS',
  'SLURM_JOB_GPUS',
];

/** What Slurm writes for a job that has no GPU. */
const NO_GPUS = /^(|-1|NoDevFiles)$/;

export interface Allotment {
  /** The variable and its value, for messages. */
  readonly source: string;
  /** From 0, in the order of the PCI bus. */
  readonly indices: readonly number[];
}

/** Undefined if nothing says. A list of UUIDs says nothing, since WebGPU does not show them. */
export function readAllotment(environment: Environment): Allotment | undefined {
  const settings = VARIABLES.flatMap((name) => {
    const value = environment[name]?.trim();
    return value === undefined ? [] : [{ source: `${name}=${value}`, value }];
  });
  const list = settings.find(({ value }) => /^\d+(,\s*\d+)*$/.test(value));
  if (list) {
    return { source: list.source, indices: [...new Set(list.value.split(',').map(Number))] };
  }
  // Outside a job, an empty list is commonly set to keep some other library off CUDA.
  const isEmpty = settings.length > 0 && settings.every(({ value }) => NO_GPUS.test(value));
  return isEmpty && environment.SLURM_JOB_ID !== undefined
    ? { source: settings[0].source, indices: [] }
    : undefined;
}

/** Those of the GPUs in sight that may be used. */
export function allottedAmong<T>(gpus: readonly T[], { indices }: Allotment): readonly T[] {
  // A control group hides the others, and the indices may then still be the whole machine's.
  const isConfined = indices.length >= gpus.length || indices.some((index) => index >= gpus.length);
  return isConfined ? gpus : indices.map((index) => gpus[index]);
}
