/** Joins the parts of a job that ran in shards. */
import { checkOptionNames, fieldsOf, invalidOption, isList, listSome } from '../core/checks.js';
import { InputError, messageOf } from '../core/errors.js';
import { compareSettings, decodeGradually } from '../engine/container.js';
import { cpuRunLog, type RunInfo } from '../engine/run.js';
import { SHARD_FILE, type Merger, type Part } from '../engine/shard.js';
import type { GraphResult } from '../graphs/methods/catalogue.js';
import type { Posterior } from '../inference/posterior.js';
import type { Precomputation } from '../inference/precompute.js';
import type { Scan } from '../lattice/scan.js';
import type { Simulation } from '../lattice/simulate.js';
import { finish } from '../math/pauses.js';
import { readBytes, type ByteSource } from './bytes/source.js';
import { Report } from './report.js';

/** What the job would have given in one run. */
export type Merged =
  | { readonly job: 'simulate'; readonly result: Simulation }
  | { readonly job: 'scan'; readonly result: Scan }
  | { readonly job: 'infer'; readonly result: Posterior }
  | { readonly job: 'precompute'; readonly result: Precomputation }
  | { readonly job: 'graph'; readonly result: GraphResult };

export interface MergeOptions {
  /** The names to use in messages. Default: the URL of a `Response`, or "part 1", "part 2", … */
  readonly fileNames?: readonly string[];
}

type Named = Part & { readonly name: string };

/** Its checksum has vouched for the rest. */
function isPart(given: unknown): given is Part {
  const { job, index, count, settings, run } = fieldsOf(given);
  return (
    typeof job === 'string' &&
    Number.isInteger(index) &&
    Number.isInteger(count) &&
    settings instanceof Object &&
    run instanceof Object
  );
}

/** The parts of the job that most of them are from, and all that is wrong with the lot. */
function sortOut(parts: readonly Named[]) {
  const keyOf = ({ settings, count }: Part) =>
    JSON.stringify([count, Object.entries(settings).sort()]);
  const byJob = new Map<string, Named[]>();
  for (const part of parts) {
    const key = keyOf(part);
    const group = byJob.get(key) ?? [];
    byJob.set(key, group);
    group.push(part);
  }
  const ours = [...byJob.values()].reduce((most, group) =>
    group.length > most.length ? group : most,
  );
  const [{ settings, count, name }] = ours;
  const belonging = new Set(ours);
  const names = Array.from({ length: count }, (): string[] => []);
  ours.forEach((part) => names[part.index - 1].push(part.name));
  const missing = [...names.keys()].filter((k) => names[k].length === 0).map((k) => k + 1);
  const faults: string[] = [];
  for (const part of parts.filter((other) => !belonging.has(other))) {
    const reason =
      compareSettings(part.settings, settings) ?? `it is one of ${part.count} shards, not ${count}`;
    faults.push(`${part.name} is from another job than ${name}: ${reason}`);
  }
  names.forEach((copies, k) => {
    if (copies.length > 1) {
      faults.push(`shard ${k + 1} is there more than once, as ${copies.join(' and ')}`);
    }
  });
  if (missing.length > 0) {
    const which = missing.length > 1 ? 'these are' : 'this one is';
    faults.push(`of ${count} shards, ${which} missing: ${listSome(missing, 100)}`);
  }
  return { ours: ours.toSorted((a, b) => a.index - b.index), faults };
}

function joined<Result>(merger: Merger<Result>, parts: readonly Part[]) {
  const log = cpuRunLog();
  parts.forEach(({ warnings }) => warnings.forEach((warning) => log.warn(warning)));
  const contents = parts.map(({ content }) => content);
  const result = merger.merge(contents, log);
  // A shard of an earlier release has neither of these.
  type Added = 'backendSeconds' | 'threads';
  const runs: (Omit<RunInfo, Added> & Partial<Pick<RunInfo, Added>>)[] = parts.map(
    ({ run }) => run,
  );
  const secondsOn = (side: RunInfo['backend']) =>
    runs.reduce(
      (all, { backend, seconds, backendSeconds }) =>
        all + (backendSeconds?.[side] ?? (backend === side ? seconds : 0)),
      0,
    );
  const run = {
    ...(runs.find(({ adapter }) => adapter !== null) ?? runs[0]),
    seconds: runs.reduce((all, { seconds }) => all + seconds, 0),
    backendSeconds: { cpu: secondsOn('cpu'), webgpu: secondsOn('webgpu') },
    threads: runs.reduce((most, { threads = 1 }) => Math.max(most, threads), 1),
    verified: runs.every(({ verified }) => verified),
  };
  return { ...result, warnings: log.warnings, run };
}

/** The shard in `source`, or what is wrong with its file. */
async function readPart(source: ByteSource, report: Report): Promise<Named | string> {
  const bytes = await readBytes(source, report);
  if (report.isText) throw report.mismatch('a shard is binary. Pass its bytes, not text.');
  try {
    const part = finish(decodeGradually(SHARD_FILE, bytes, (reason) => new Error(reason)));
    if (!isPart(part)) throw new Error('it is not a shard');
    return { ...part, name: report.name };
  } catch (error) {
    return `${report.name} cannot be read: ${messageOf(error)}`;
  }
}

/** `parts` are the `part` of each shard's result, in any order. Whatever is missing, doubled, foreign or damaged is named. */
export async function mergeShards(
  parts: readonly ByteSource[],
  options: MergeOptions = {},
): Promise<Merged> {
  checkOptionNames('mergeShards', options, ['fileNames']);
  if (!isList(parts) || ArrayBuffer.isView(parts) || parts.length === 0) {
    throw invalidOption('parts', 'a list of the bytes of each shard', parts);
  }
  const outcomes = await Promise.all(
    parts.map((source, k) =>
      readPart(source, new Report(options.fileNames?.[k], undefined, `part ${k + 1}`)),
    ),
  );
  const damaged = outcomes.filter((outcome) => typeof outcome === 'string');
  const read = outcomes.filter((outcome) => typeof outcome !== 'string');
  const { ours, faults } = read.length > 0 ? sortOut(read) : { ours: [], faults: [] };
  if (damaged.length + faults.length > 0) {
    throw new InputError('invalid-file', `Cannot merge: ${[...damaged, ...faults].join('; ')}.`);
  }
  const [{ job }] = ours;
  const join = <Result>(merger: Merger<Result>) => joined(merger, ours);
  switch (job) {
    case 'simulate':
      return { job, result: join((await import('../lattice/simulate.js')).simulationMerger) };
    case 'scan':
      return { job, result: join((await import('../lattice/scan.js')).scanMerger) };
    case 'infer':
      return { job, result: join((await import('../inference/driver/merge.js')).chainsMerger) };
    case 'precompute':
      return { job, result: join((await import('../inference/precompute.js')).tableMerger) };
    case 'graph': {
      const { bootstrapMerger } = await import('../graphs/selection/bootstrap.js');
      return { job, result: join(bootstrapMerger<GraphResult>()) };
    }
  }
}
