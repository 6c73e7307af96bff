/** What one public call runs within. */
import type { Fields } from '../core/checks.js';
import { CHECKPOINT_OPTIONS } from './checkpoint-options.js';
import { Engine, resolveEngine } from './engine.js';
import { Job, JOB_OPTIONS } from './job.js';
import { RunLog } from './run.js';

export interface Session {
  readonly engine: Engine;
  readonly job: Job;
  readonly log: RunLog;
}

export const SESSION_OPTIONS = ['engine', ...JOB_OPTIONS] as const;

export function openSession(
  options: Partial<Record<(typeof SESSION_OPTIONS)[number], unknown>>,
): Session {
  const engine = resolveEngine(options.engine);
  return { engine, job: new Job(options), log: new RunLog(engine) };
}

/** The same call, for a part of its work that must stay on the CPU. */
export function onCpu<S extends Session>(session: S): S {
  const { memoryLimit, threads } = session.engine;
  return { ...session, engine: new Engine({ backend: 'cpu', memoryLimit, threads }) };
}

const INCIDENTAL = [...SESSION_OPTIONS, ...CHECKPOINT_OPTIONS, 'seed', 'shard', 'onIteration'];

/** The options that decide a result, which are all but those of where and how it is worked out. */
export function decisiveAmong(options: Fields): Fields {
  return Object.fromEntries(Object.entries(options).filter(([name]) => !INCIDENTAL.includes(name)));
}
