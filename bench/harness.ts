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
  contender: string;
  [figure: string]: string | number;
}

/** Contenders take turns, so that a busy spell of the machine falls on all alike. */
const ROUNDS = 9;
const MILLISECONDS_PER_TURN = 100;

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function round(value: number): number {
  return Number(value.toPrecision(3));
}

/** Each contender's median rate, in its units of work a second. */
export async function race(contenders: Contender[]): Promise<number[]> {
  const rates = contenders.map((): number[] => []);
  for (let turn = 0; turn < ROUNDS; turn++) {
    const bench = new Bench({
      time: MILLISECONDS_PER_TURN,
      iterations: 1,
      warmup: turn === 0,
      warmupIterations: 1,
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
