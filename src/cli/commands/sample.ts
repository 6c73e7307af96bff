/** `isinglass sample`. */
import type { Command } from 'commander';
import { InputError } from '../../core/errors.js';
import type { GraphModel, GraphSample } from '../../graphs/index.js';
import { SAMPLE_OPTIONS, sampleGraph } from '../../graphs/sampling/sample.js';
import { encodeRow } from '../../io/csv/write.js';
import { encodeNpy, readEdges, readGraph, readTable } from '../../io/index.js';
import { finish } from '../../math/pauses.js';
import { mean, variance } from '../../math/vector.js';
import { toText } from '../../table/typed-columns.js';
import type { ClassLabel } from '../../table/input.js';
import { withContext } from '../shared/context.js';
import { openInput, prepareOutput } from '../shared/files.js';
import type { CommonFlags, ReadFlags } from '../shared/flags.js';
import { addCommonFlags, addReadFlags, readOptionsOf } from '../shared/flags.js';
import { addOptionFlags, givenAmong } from '../shared/option-flags.js';
import type { SummaryBlock } from '../shared/output.js';
import { count, describeRun, formatNumber, print, toJson } from '../shared/output.js';

interface Flags extends CommonFlags, ReadFlags {
  readonly fields?: string;
}

const GROUP = 'Draws:';
const NODES_SHOWN = 20;
const ROWS_PER_CHUNK = 1000;

/** A table of node names and their fields. It may add nodes that have no edge. */
async function readFields(path: string, flags: Flags): Promise<Map<string, number>> {
  const { source, fileName } = await openInput(path);
  const { columns, lines } = await readTable(source, { ...readOptionsOf(flags), fileName });
  const values = columns.at(1);
  if (columns.length !== 2 || values?.kind !== 'numeric') {
    throw new InputError(
      'invalid-file',
      `${fileName}: expected two columns, of nodes and of their fields.`,
    );
  }
  const { codes, levels } = finish(toText(columns[0]));
  const fields = new Map<string, number>();
  codes.forEach((code, row) => {
    if (code < 0 || fields.has(levels[code]) || !Number.isFinite(values.values[row])) {
      throw new InputError(
        'invalid-file',
        `${fileName}, line ${lines[row]}: expected a new node and a finite number.`,
      );
    }
    fields.set(levels[code], values.values[row]);
  });
  return fields;
}

async function readNetwork(
  file: string,
  flags: Flags,
): Promise<GraphModel & { warnings?: string[] }> {
  const { source, fileName } = await openInput(file);
  if (/\.json(\.gz)?$/i.test(file)) {
    if (flags.fields !== undefined) {
      throw new InputError(
        'invalid-option',
        '--fields is for a list of edges. A saved graph has its own.',
      );
    }
    return readGraph(source, { fileName });
  }
  const list = await readEdges(source, { ...readOptionsOf(flags), fileName });
  const fields =
    flags.fields === undefined ? new Map<string, number>() : await readFields(flags.fields, flags);
  const nodes = [...new Set([...fields.keys(), ...list.nodes])];
  return { ...list, nodes, fields: nodes.map((node) => fields.get(node) ?? 0) };
}

function rowsOf({ data, levels }: GraphSample, start: number, end: number) {
  return Array.from({ length: end - start }, (_, i) =>
    levels.map((ofNode, node) => {
      const value = data[(start + i) * levels.length + node];
      return ofNode ? (ofNode.at(value) ?? '') : value;
    }),
  );
}

function* csvChunks(sample: GraphSample) {
  const encodeCell = (cell: ClassLabel) => (typeof cell === 'boolean' ? String(cell) : cell);
  yield encodeRow(sample.nodes);
  for (let start = 0; start < sample.shape[0]; start += ROWS_PER_CHUNK) {
    const rows = rowsOf(sample, start, Math.min(start + ROWS_PER_CHUNK, sample.shape[0]));
    yield rows.map((row) => encodeRow(row.map(encodeCell))).join('');
  }
}

function summarise({ nodes, levels, data, shape, checksum, run }: GraphSample): SummaryBlock[] {
  const rows = nodes.slice(0, NODES_SHOWN).map((name, node) => {
    const values = new Float64Array(shape[0]).map((_, draw) => data[draw * nodes.length + node]);
    const share = (a: number) =>
      formatNumber(values.filter((value) => value === a).length / shape[0], 2);
    const shares = levels[node]?.map((level, a) => `${String(level)}: ${share(a)}`).join(', ');
    const [centre, sd] = [mean(values), Math.sqrt(variance(values))];
    return [name, shares ?? `mean ${formatNumber(centre, 3)}, sd ${formatNumber(sd, 3)}`];
  });
  return [
    `${count(shape[0], 'draw')} of ${count(nodes.length, 'node')}, with checksum ${checksum}. Use --out to keep them.`,
    [['node', levels.includes(null) ? 'draws' : 'share of each level'], ...rows],
    describeRun(run),
  ];
}

async function sample(file: string, flags: Flags, command: Command): Promise<void> {
  const output = await prepareOutput(flags.out, ['.csv', '.npy', '.json'], [file, flags.fields]);
  const network = await readNetwork(file, flags);
  const options = { ...givenAmong(command, [GROUP]), seed: flags.seed };
  const result = await withContext(flags, (context) =>
    sampleGraph(network, { ...options, ...context }),
  );
  const wantsRows = output ? output.format === '.json' : flags.json;
  const report = {
    ...result,
    data: undefined,
    draws: wantsRows ? rowsOf(result, 0, result.shape[0]) : undefined,
    warnings: [...(network.warnings ?? []), ...result.warnings],
  };
  const encoders = { '.json': () => toJson(report), '.npy': encodeNpy, '.csv': csvChunks };
  await output?.write(encoders[output.format](result));
  await print(
    flags,
    report,
    () => summarise(result),
    (view) => view.plotSample(result),
  );
}

export function addSample(program: Command): void {
  const command = program
    .command('sample')
    .description('draw from a fitted or given network')
    .argument('<network>', 'a saved graph (.json), a list of edges, or an adjacency matrix')
    .option(
      '--fields <file>',
      'for a list of edges, a table of nodes and their fields (default: 0)',
    );
  addOptionFlags(command, GROUP, SAMPLE_OPTIONS);
  addCommonFlags(command, 'the draws (.csv), their levels by number (.npy), or the report (.json)');
  addReadFlags(command).action(sample);
}
