/** `isinglass merge`. */
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { Merged } from '../../io/index.js';
import { openInput, prepareOutput } from '../shared/files.js';
import { addOutputFlags, type CommonFlags } from '../shared/flags.js';
import { GRAPH_FORMATS, presentGraph } from './graph/output.js';
import { print, toJson } from '../shared/output.js';
import { describePosterior, reportOf } from '../shared/posterior.js';
import { presentTable } from './precompute.js';
import { presentScan, SCAN_FORMATS } from './scan.js';
import { presentSimulation, SIMULATION_FORMATS } from './simulate.js';

const FORMATS: Record<Merged['job'], readonly string[]> = {
  simulate: SIMULATION_FORMATS,
  scan: SCAN_FORMATS,
  infer: ['.csv', '.json'],
  precompute: ['.json'],
  graph: GRAPH_FORMATS,
};

async function merge(files: string[], flags: CommonFlags): Promise<void> {
  const { encodeDraws, mergeShards } = await import('../../io/index.js');
  const parts = [];
  for (const file of files) {
    parts.push(await buffer((await openInput(file)).source));
  }
  const { job, result } = await mergeShards(parts, { fileNames: files });
  const output = await prepareOutput(flags.out, FORMATS[job], files);
  switch (job) {
    case 'simulate':
      return presentSimulation(result, flags, output);
    case 'scan':
      return presentScan(result, flags, output);
    case 'precompute':
      return presentTable(result, flags, output);
    case 'graph':
      return presentGraph(result, flags, output);
    case 'infer': {
      const report = { ...reportOf(result, []), latent: result.latent };
      await output?.write(output.format === '.json' ? toJson(report) : encodeDraws(result));
      return print(
        flags,
        report,
        () => describePosterior(report),
        (view) => view.plotPosterior(result),
      );
    }
  }
}

export function addMerge(program: Command): void {
  const command = program
    .command('merge')
    .description('join the shards of a job into the result of a single run')
    .argument('<shards...>', 'the .shard file of each');
  addOutputFlags(command, "what the job's own --out would").action(merge);
}
