/** `isinglass bench`: how fast this machine sweeps and multiplies, with each answer checked against the CPU. */
import type { Command } from 'commander';
import { checkInteger, checkNumber } from '../../core/checks.js';
import { createEngine, type Engine } from '../../engine/engine.js';
import { RunLog, type Reported } from '../../engine/run.js';
import type { SweepMethod } from '../../kernels/lattice/kernel.js';
import { checksumOf } from '../../math/crc32.js';
import { RandomStream } from '../../math/random.js';
import { difference, maxAbs } from '../../math/vector.js';
import { withContext, type Context } from '../shared/context.js';
import { prepareOutput } from '../shared/files.js';
import { addCommonFlags, parseNumber, parseNumbers, type CommonFlags } from '../shared/flags.js';
import { formatNumber, print, toJson, runOfChecks } from '../shared/output.js';

interface Flags extends CommonFlags {
  readonly sizes: number[];
  readonly seconds: number;
}

interface Measured {
  readonly kernel: string;
  readonly size: string;
  /** Of a site, or of one entry of the matrix in one problem. */
  readonly updatesPerNs: number;
  readonly cpuUpdatesPerNs: number;
  readonly agrees: boolean;
}

interface Bench extends Context {
  readonly cpu: Engine;
  readonly seed: number;
  readonly seconds: number;
}

const LATTICES: [kernel: string, q: number, method: SweepMethod][] = [
  ['gibbs, q = 2', 2, 'gibbs'],
  ['gibbs, q = 5', 5, 'gibbs'],
  ['swendsen-wang, q = 2', 2, 'swendsen-wang'],
];
const CHECKED_SWEEPS = 2;
const [FEATURES, PROBLEMS, CHECKED_PROBLEMS] = [512, 64, 2];
const GRADIENT_TOLERANCE = 1e-5;

/** Steps a nanosecond, from ever longer calls until one lasts long enough to hide its read-back. */
async function rateOf(seconds: number, run: (steps: number) => Promise<Reported>): Promise<number> {
  for (let steps = 1; ;) {
    const taken = (await run(steps)).run.seconds;
    if (taken >= seconds / 2) {
      return (1e-9 * steps) / taken;
    }
    steps = Math.ceil(steps * Math.min(30, seconds / taken));
  }
}

async function measureLattice(
  { engine, cpu, seed, seconds, signal }: Bench,
  side: number,
  [kernel, q, method]: (typeof LATTICES)[number],
): Promise<Measured> {
  const { createLattice, criticalBeta } = await import('../../lattice/index.js');
  const model = { shape: [side, side], q, beta: criticalBeta(q), seed };
  const measure = async (where: Engine) => {
    const lattice = await createLattice({ ...model, boundary: 'periodic', engine: where });
    const sweep = (sweeps: number) => lattice.sweep(sweeps, { method, signal });
    try {
      const { matches } = await sweep(CHECKED_SWEEPS);
      const state = `${String(matches)} ${checksumOf(await lattice.labels())}`;
      return { state, rate: side * side * (await rateOf(seconds, sweep)) };
    } finally {
      lattice.destroy();
    }
  };
  const [ours, host] = [await measure(engine), await measure(cpu)];
  const [size, agrees] = [`${side} × ${side}`, ours.state === host.state];
  return { kernel, size, updatesPerNs: ours.rate, cpuUpdatesPerNs: host.rate, agrees };
}

/** All problems are the same, so the CPU need do only a few. */
async function measureGradient(
  { engine, cpu, seed, seconds, signal }: Bench,
  rows: number,
): Promise<Measured> {
  const { createLogisticBatch } = await import('../../regression/index.js');
  const random = new RandomStream(seed);
  const x = {
    shape: [rows, FEATURES],
    data: new Float64Array(rows * FEATURES).map(() => random.word() / 2 ** 31 - 1),
  };
  const measure = async (where: Engine, problems: number) => {
    const filled = (length: number, value: (row: number) => number) => ({
      shape: [length, problems],
      data: new Float64Array(length * problems).map((_, at) => value(Math.floor(at / problems))),
    });
    const labels = filled(rows, (row) => row % 2);
    const batch = await createLogisticBatch(x, labels, { engine: where });
    const weights = filled(FEATURES, (row) => Math.sin(row) / 10);
    try {
      const { data } = (await batch.gradient(weights, { signal })).gradient;
      const rate = await rateOf(seconds, async (calls) => {
        const log = new RunLog(where);
        for (let call = 0; call < calls; call++) {
          await batch.gradient(weights, { signal });
        }
        return log.finish();
      });
      return {
        last: data.filter((_, at) => at % problems === problems - 1),
        rate: rate * x.data.length * problems,
      };
    } finally {
      batch.destroy();
    }
  };
  const [ours, host] = [await measure(engine, PROBLEMS), await measure(cpu, CHECKED_PROBLEMS)];
  const agrees = maxAbs(difference(ours.last, host.last)) < GRADIENT_TOLERANCE;
  const [kernel, size] = [`gradient, ${PROBLEMS} problems`, `${rows} × ${FEATURES}`];
  return { kernel, size, updatesPerNs: ours.rate, cpuUpdatesPerNs: host.rate, agrees };
}

async function measureAll(bench: Bench, sizes: number[]): Promise<Measured[]> {
  const jobs = [
    ...LATTICES.flatMap((kind) => sizes.map((side) => () => measureLattice(bench, side, kind))),
    ...sizes.map((side) => () => measureGradient(bench, 4 * side)),
  ];
  const results = [];
  for (const job of jobs) {
    results.push(await job());
    bench.onProgress?.({ done: results.length, total: jobs.length, unit: 'iterations' });
  }
  return results;
}

async function run(flags: Flags): Promise<void> {
  const output = await prepareOutput(flags.out, ['.json'], []);
  const sizes = flags.sizes.map((side) => checkInteger('--sizes', side, 4, 2 ** 15));
  const [seconds, seed] = [checkNumber('--seconds', flags.seconds, 0.001, 60), flags.seed ?? 1];
  const start = performance.now();
  const probe = await createEngine({ backend: flags.backend, adapter: flags.adapter });
  const adapter = await probe.adapter();
  probe.destroy();
  const backend = adapter ? 'webgpu' : 'cpu';
  const cpu = await createEngine({ backend: 'cpu', threads: 1 });
  const results = await withContext({ ...flags, backend }, (context) =>
    measureAll({ ...context, cpu, seed, seconds }, sizes),
  );
  const passed = results.every(({ agrees }) => agrees);
  const report = {
    adapter: adapter ?? null,
    results,
    passed,
    warnings: passed
      ? []
      : ['The adapter disagrees with the CPU. Use --backend cpu, and run isinglass doctor.'],
    run: runOfChecks(adapter, start, seed, passed),
  };
  await output?.write(toJson(report));
  const rows = results.map((row) => [
    row.kernel,
    row.size,
    formatNumber(row.updatesPerNs, 3),
    formatNumber(row.cpuUpdatesPerNs, 3),
    row.agrees ? 'ok' : 'FAILED',
  ]);
  await print(
    flags,
    report,
    () => [
      adapter
        ? `Updates a nanosecond on ${adapter.name}, a ${adapter.kind} adapter.`
        : 'Updates a nanosecond on the CPU. No adapter is in use.',
      [['kernel', 'size', backend, 'one CPU thread', 'check'], ...rows],
    ],
    (view) =>
      [...new Set(results.map(({ kernel }) => kernel))].map((title) => {
        const ofKernel = results.filter(({ kernel }) => kernel === title);
        const x = ofKernel.map(({ size }) => parseInt(size));
        const series = [
          { name: backend, x, y: ofKernel.map((row) => row.updatesPerNs) },
          { name: 'one CPU thread', x, y: ofKernel.map((row) => row.cpuUpdatesPerNs) },
        ];
        return view.plotSeries(series, {
          title,
          xLabel: 'rows',
          yLabel: 'updates a nanosecond',
          isLogX: true,
        });
      }),
  );
  process.exitCode = passed ? 0 : 1;
}

export function addBench(program: Command): void {
  const command = program
    .command('bench')
    .description('measure sweeps and batched gradients on this machine, checked against the CPU')
    .option(
      '--sizes <list>',
      'sides of the lattices; a matrix has four times as many rows',
      parseNumbers,
      [256, 1024, 4096],
    )
    .option('--seconds <n>', 'how long to time each', parseNumber, 0.3);
  addCommonFlags(command, 'the report (.json)').action(run);
}
