/** Times contenders against each other with tinybench, and collects the rows of the report. */
import { Bench } from 'tinybench';

export interface Contender {
  name: string;
  /** Units of work in one call of `run`. */
  work: number;
  run(): unknown;
}

export interface Row {
  job: string;
  [figure: string]: string | number;
}

/** Contenders take turns, so that a busy spell of the machine falls on all alike. */
const ROUNDS = 9;
const MILLISECONDS_PER_TURN = 100;
const SLOW_MILLISECONDS = 10_000;

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function round(value: number): number {
  return Number(value.toPrecision(3));
}

/** Each contender's median rate, in its units of work a second. */
export async function race(contenders: Contender[], rounds = ROUNDS): Promise<number[]> {
  const rates = contenders.map((): number[] => []);
  for (let turn = 0; turn < rounds; turn++) {
    const bench = new Bench({
      time: MILLISECONDS_PER_TURN,
      iterations: 1,
      warmup: false,
      throws: true,
    });
    contenders.forEach(({ name, run }) =>
      bench.add(name, async () => void (await run()), { async: true }),
    );
    (await bench.run()).forEach(({ result }, i) => {
      rates[i].push((1000 * contenders[i].work) / result.latency.p50);
    });
  }
  return rates.map(median);
}

/** The median seconds of each function, which take turns. Slow ones get fewer. */
export async function seconds(...runs: (() => unknown)[]): Promise<number[]> {
  const start = performance.now();
  for (const run of runs) await run();
  const rounds = Math.max(
    1,
    Math.min(ROUNDS, Math.floor(SLOW_MILLISECONDS / (performance.now() - start))),
  );
  const contenders = runs.map((run, i) => ({ name: String(i), work: 1, run }));
  return (await race(contenders, rounds)).map((rate) => 1 / rate);
}

/** A row that sets a figure of ours beside a peer's. `ratio` is above 1 where we are ahead. */
export function versus(
  job: string,
  unit: string,
  ours: number,
  peerName: string,
  peer: number | undefined,
  target?: number,
): Row {
  const ratio = peer === undefined ? undefined : unit.endsWith('/s') ? ours / peer : peer / ours;
  return {
    ...{ job, unit, ours: round(ours), peer: peerName },
    theirs: peer === undefined ? 'missing' : round(peer),
    ratio: ratio === undefined ? '' : round(ratio),
    target:
      target === undefined
        ? ''
        : `${target}${ratio === undefined ? '' : ratio >= target ? ' met' : ' MISSED'}`,
  };
}

/** The geometric mean of some rows of `versus`. */
export function meanRow(rows: Row[], target?: number): Row {
  const meanOf = (column: string) =>
    Math.exp(rows.reduce((total, row) => total + Math.log(Number(row[column])), 0) / rows.length);
  const [{ unit, peer }] = rows;
  return versus(
    'geometric mean',
    `${unit}`,
    meanOf('ours'),
    `${peer}`,
    meanOf('theirs') || undefined,
    target,
  );
}
