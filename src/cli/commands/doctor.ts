/** `isinglass doctor`: which adapters there are, and whether each agrees with the CPU. */
import type { Command } from 'commander';
import { formatBytes } from '../../core/checks.js';
import { messageOf } from '../../core/errors.js';
import { surveyAdapters, type AdapterReport } from '../../engine/devices.js';
import { createEngine, type Engine } from '../../engine/engine.js';
import type { DenseMatrix, Matrix, SparseMatrix } from '../../math/matrix.js';
import { partStarts, range } from '../../math/vector.js';
import { prepareOutput } from '../shared/files.js';
import { addCommonFlags, type CommonFlags } from '../shared/flags.js';
import { type SummaryBlock, print, runOfChecks, toJson } from '../shared/output.js';

interface Check {
  readonly kernel: string;
  readonly passed: boolean;
  readonly problem?: string;
}

type Examined = AdapterReport & { readonly checks: Check[] };

/** Rows, columns and problems that reach each width of tile, and sums that are long enough to fold. */
const BATCHES = [
  [9000, 5, 3],
  [150, 70, 20],
  [150, 70, 40],
];

function denseWaves(rows: number, columns: number): DenseMatrix {
  const data = Float64Array.from({ length: rows * columns }, (_, at) => Math.sin(at * at));
  return { shape: [rows, columns], data };
}

/** Rows of every length. */
function sparseWaves(rows: number, columns: number): SparseMatrix {
  const lengths = Array.from({ length: rows }, (_, i) => i % (columns + 1));
  const indices = Uint32Array.from(lengths.flatMap((length) => [...range(length)]));
  const indptr = Uint32Array.from(partStarts(lengths));
  return { shape: [rows, columns], data: denseWaves(1, indices.length).data, indices, indptr };
}

async function checkDerivatives(engine: Engine, matrix: (rows: number, columns: number) => Matrix) {
  const { createLogisticBatch } = await import('../../regression/index.js');
  for (const [rows, columns, problems] of BATCHES) {
    const { shape, data } = denseWaves(rows, problems);
    const labels = { shape, data: data.map((value) => Number(value > 0)) };
    const weights = denseWaves(columns, problems);
    const batch = await createLogisticBatch(matrix(rows, columns), labels, { engine });
    await batch.gradient(weights);
    await batch.hessianVector(weights, weights);
    await batch.hessianDiagonal(weights);
    batch.destroy();
  }
}

/** Small jobs that between them reach every kernel, by its name. */
async function selfChecks(engine: Engine, seed: number) {
  const { ocaLogLikelihood, simulatePotts } = await import('../../lattice/index.js');
  const { sampleGraph } = await import('../../graphs/sampling/sample.js');
  const { infer, segment } = await import('../../inference.js');
  const { comPoissonMoments, ergmModel, sampleComPoisson } = await import('../../models/index.js');
  const triangle = {
    nodes: ['a', 'b', 'c'],
    edges: ['ab', 'bc', 'ca'].map(([from, to]) => ({ from, to, weight: -0.7 })),
  };
  const lattice = { shape: [48, 130], beta: 1, sweeps: 4, seed, engine };
  const x = Array.from({ length: 300 }, (_, i) => [1, Math.sin(i), Math.cos(3 * i)]);
  const signs = x.map((row) => row.map((value) => value > 0));
  return {
    'gibbs, two states': () => simulatePotts({ ...lattice, q: 2 }),
    'gibbs, five states': () => simulatePotts({ ...lattice, q: 5 }),
    'gibbs with a field': () => simulatePotts({ ...lattice, q: 3, labelField: [0, 0.2, -1] }),
    'swendsen-wang': () => simulatePotts({ ...lattice, q: 2, method: 'swendsen-wang' }),
    'hidden labels': () => segment(x, { classes: 3, beta: 1, iterations: 4, seed, engine }),
    'ordered likelihood': () => ocaLogLikelihood(signs, { q: 2, beta: 1, engine }),
    network: () => sampleGraph(triangle, { draws: 64, warmup: 8, thin: 2, seed, engine }),
    'random graphs': () => {
      const edges = x.slice(0, 80).map((_, i) => [i % 40, (i + 1 + Math.floor(i / 40)) % 40]);
      const model = ergmModel({ edges }, { terms: 'edges, gwesp(0.5)' });
      return infer({ ...model, fitChecks: undefined }, { iterations: 4, sweeps: 1, seed, engine });
    },
    counts: async () => {
      const options = { mean: [0.3, 7, 40, 2e4], nu: [1, 0.2, 6, 0.7], engine };
      await sampleComPoisson({ ...options, draws: 500, seed });
      await comPoissonMoments(options);
    },
    logistic: () => checkDerivatives(engine, denseWaves),
    'sparse logistic': () => checkDerivatives(engine, sparseWaves),
  };
}

async function examine(adapter: AdapterReport, seed: number): Promise<Examined> {
  const checks: Check[] = [];
  const attempt = async <T>(kernel: string, action: () => Promise<T>) => {
    try {
      const result = await action();
      checks.push({ kernel, passed: true });
      return result;
    } catch (error) {
      checks.push({ kernel, passed: false, problem: messageOf(error) });
      return undefined;
    }
  };
  const open = () => createEngine({ adapter: adapter.choice, verify: true });
  const engine = adapter.obstacle === null && (await attempt('device', open));
  if (engine) {
    for (const [kernel, check] of Object.entries(await selfChecks(engine, seed))) {
      await attempt<unknown>(kernel, check);
    }
    engine.destroy();
  }
  return { ...adapter, checks };
}

function describe(adapter: Examined): SummaryBlock[] {
  const { name, kind, choice, driver, address, obstacle, limits, checks } = adapter;
  const title = `${name} (${kind}${address === null ? '' : `, at ${address}`}): ${driver}`;
  if (obstacle !== null) {
    return [title, `It cannot be chosen. ${obstacle}`];
  }
  const shown = Object.entries(limits).map(([limit, value]) => [
    limit,
    limit.endsWith('Size') ? formatBytes(value) : String(value),
  ]);
  const verdicts = checks.map(({ kernel, problem }) => [
    `check: ${kernel}`,
    problem === undefined ? 'ok' : `FAILED: ${problem}`,
  ]);
  return [
    title,
    [['property', 'value'], ['chosen by', `--adapter '${choice}'`], ...shown, ...verdicts],
  ];
}

/** Deno and Bun also give the version of Node that they imitate. */
function runtimeName(): string {
  const { deno, bun } = process.versions;
  return deno ? `Deno ${deno}` : bun ? `Bun ${bun}` : `Node ${process.version}`;
}

async function doctor(flags: CommonFlags): Promise<void> {
  const output = await prepareOutput(flags.out, ['.json'], []);
  const start = performance.now();
  const seed = flags.seed ?? 1;
  const survey = await surveyAdapters(flags.adapter);
  const adapters: Examined[] = [];
  for (const adapter of survey.adapters) {
    adapters.push(await examine(adapter, seed));
  }
  const best = adapters.find(({ obstacle }) => obstacle === null);
  const passed = adapters.every(({ checks }) => checks.every((check) => check.passed));
  const report = {
    node: process.version,
    runtime: runtimeName(),
    platform: `${process.platform}-${process.arch}`,
    adapters,
    passed,
    remedy: best ? null : (adapters.at(0)?.obstacle ?? survey.remedy),
    driverMessages: survey.messages,
    warnings: passed ? [] : ['An adapter failed a check against the CPU. Use --backend cpu.'],
    run: runOfChecks(best, start, seed, passed),
  };
  await output?.write(toJson(report));
  const withoutAdapter = [
    'No WebGPU adapter was found, so all work runs on the CPU.',
    survey.remedy,
    ...survey.messages.map((message) => `  ${message}`),
  ];
  await print(flags, report, () => [
    `${report.runtime} on ${report.platform}`,
    ...(adapters.length > 0 ? adapters.flatMap(describe) : withoutAdapter),
  ]);
  process.exitCode = passed ? 0 : 1;
}

export function addDoctor(program: Command): void {
  const command = program
    .command('doctor')
    .description('list the WebGPU adapters, and check each against the CPU');
  addCommonFlags(command, 'the report (.json)').action(doctor);
}
