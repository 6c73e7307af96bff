/** The lattice kernels' contract. The CPU and the GPU implement it, with identical results. */
import type { Job } from '../../engine/job.js';
import type { PlacedKernel } from '../../engine/placement.js';
import type { Layout } from './geometry.js';
import type { ChainParameters } from './tables.js';

export const SWEEP_METHODS = ['gibbs', 'swendsen-wang'] as const;
export type SweepMethod = (typeof SWEEP_METHODS)[number];

/** What never changes in a batch of chains. */
export interface LatticeSpec {
  readonly layout: Layout;
  /** For each cell, the lanes that hold a site. */
  readonly presence: Int32Array;
  readonly hasMask: boolean;
  readonly chains: number;
  /** The counter of the batch's first chain. The others count on from it. */
  readonly firstChain: number;
  readonly seed: number;
}

/** All that a kernel needs to continue a batch. It is the same on both backends. */
export interface LatticeState {
  /** The packed labels, chain after chain. */
  readonly cells: Int32Array;
  readonly parameters: readonly ChainParameters[];
}

export interface SweepRequest {
  readonly method: SweepMethod;
  /** The counter of the first sweep. */
  readonly firstSweep: number;
  readonly count: number;
  /** Receives, for each sweep and then each chain, S and the q label counts. */
  readonly trace: Uint32Array;
  readonly job: Job;
  /** Called now and then with the number of sweeps made. If it returns true, the call ends early. */
  readonly onSweeps: (done: number) => boolean;
}

/** Some layers of one chain, where the device holds them. */
export interface DeviceSlab {
  readonly labels: GPUBuffer;
  /** The presence of one chain's cells, if there is a mask. */
  readonly mask: GPUBuffer;
  readonly firstCell: number;
  readonly firstLayer: number;
  readonly layers: number;
}

export interface LatticeKernel extends PlacedKernel {
  /** Returns how many sweeps it made: fewer than asked only if it was stopped. */
  sweep(request: SweepRequest): Promise<number>;
  /** Changes β and the label fields. A change of site fields needs a new kernel. */
  setParameters(parameters: readonly ChainParameters[]): Promise<void>;
  /** A copy of the packed labels. */
  readCells(): Promise<Int32Array>;
  /** Replaces the packed labels. */
  writeCells(cells: Int32Array): Promise<void>;
  slabsOf?(chain: number): DeviceSlab[];
}

/** The words of one sweep in a trace. */
export function recordLength({ layout, chains }: LatticeSpec): number {
  return chains * (layout.q + 1);
}

/** The words of one chain's packed labels. */
export function chainLength({ cells, stride }: Layout): number {
  return cells * stride;
}
