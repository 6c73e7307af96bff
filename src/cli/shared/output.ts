/** What commands print: one JSON object, or a summary with warnings on stderr. */
import type { Reported, RunInfo } from '../../engine/run.js';
import type { SummaryBlock } from '../../view/index.js';
import { inFlagWords } from './flag-words.js';
import type { CommonFlags } from './flags.js';
import { writeReport, type Plotter } from './report.js';

export type { SummaryBlock };

/** Text from a user's file must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '\ufffd');
}

export function toJson(report: object): string {
  const plain = (_: string, value: unknown) =>
    value instanceof Uint32Array || value instanceof Float64Array ? Array.from(value) : value;
  return `${JSON.stringify(report, plain)}\n`;
}

export function formatNumber(value: number, digits = 6): string {
  if (!Number.isFinite(value)) {
    return Number.isNaN(value) ? 'n/a' : String(value);
  }
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en-US')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Lines of aligned columns. */
export function formatTable(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, j) =>
    rows.reduce((most, row) => Math.max(most, row[j].length), 0),
  );
  return rows.map((row) =>
    `  ${row.map((cell, j) => cell.padEnd(widths[j])).join('  ')}`.trimEnd(),
  );
}

/** A backend with a smaller share of the time is not mentioned beside the other. */
const NOTABLE_SHARE = 0.1;

export function describeRun(run: RunInfo): string {
  const { backend, adapter, backendSeconds, threads, seed, verified } = run;
  const time = (seconds: number) => `${formatNumber(seconds, 3)} s`;
  const cpu = threads > 1 ? `the CPU (${threads} threads)` : 'the CPU';
  const device = `WebGPU (${adapter ?? ''})`;
  const isMixed = backend === 'webgpu' && backendSeconds.cpu >= NOTABLE_SHARE * run.seconds;
  const where = isMixed
    ? `${device} for ${time(backendSeconds.webgpu)} and on ${cpu} for ${time(backendSeconds.cpu)}`
    : `${backend === 'cpu' ? cpu : device} in ${time(run.seconds)}`;
  const checked = verified ? ', verified against the CPU' : '';
  return `Ran on ${where}${checked}${seed === null ? '' : `; seed ${seed}`}.`;
}

/** The `run` of a command that has been checking an adapter against the CPU since `start`. */
export function runOfChecks(
  adapter: { readonly name: string } | undefined,
  start: number,
  seed: number,
  passed: boolean,
): RunInfo {
  const seconds = (performance.now() - start) / 1000;
  return {
    backend: adapter ? 'webgpu' : 'cpu',
    adapter: adapter?.name ?? null,
    seconds,
    backendSeconds: { cpu: adapter ? 0 : seconds, webgpu: adapter ? seconds : 0 },
    threads: 1,
    seed,
    verified: passed && adapter !== undefined,
  };
}

export async function print(
  flags: CommonFlags,
  result: Reported,
  summary: () => SummaryBlock[],
  plot?: Plotter,
): Promise<void> {
  const report = { ...result, warnings: result.warnings.map(inFlagWords) };
  await writeReport(flags, report, summary, plot);
  if (flags.json) {
    process.stdout.write(toJson(report));
    return;
  }
  const lines = summary().flatMap((block) =>
    typeof block === 'string' ? block : formatTable(block),
  );
  process.stdout.write(`${printable(lines.join('\n'))}\n`);
  for (const warning of report.warnings) {
    process.stderr.write(`warning: ${printable(warning)}\n`);
  }
}
