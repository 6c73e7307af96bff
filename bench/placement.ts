/**
 * The scheduler and the pool as users meet them, in fresh processes. A time runs from the making of the
 * engine to the result, so it includes opening the device, compiling, and starting workers.
 */
import { spawnSync } from 'node:child_process';
import { median, round, type Row } from './harness.js';
import { JOBS } from './whole-jobs.js';

const ROUNDS = 3;
const DELAY_MILLISECONDS = 100;
/** A forced device is given up once it has taken this many times the CPU's seconds, and some more. */
const PATIENCE = { factor: 2, seconds: 1 };
/** A set-up that took this many times as long as the first is not run again. */
const HOPELESS = 1.6;

function inFreshProcess(name, { delay = 0, ...engine }, timeout) {
  const command = ['out/bench/whole.js', JSON.stringify({ name, engine, delay })];
  const options = { encoding: 'utf8', timeout, killSignal: 'SIGKILL' };
  const { stdout, stderr, status, signal } = spawnSync(process.execPath, command, options);
  if (status !== 0 && signal !== 'SIGKILL') {
    throw Object.assign(new Error(stderr), { code: /ENOENT/.exec(stderr)?.[0] });
  }
  return status === 0 ? JSON.parse(stdout) : { seconds: Infinity };
}

/** Each set-up's run of median time. They take turns, and the first sets the patience for the others. */
function race(name, setUps) {
  const runs = setUps.map(() => []);
  for (let turn = 0; turn < ROUNDS; turn++) {
    setUps.forEach((setUp, k) => {
      const limit = k > 0 ? PATIENCE.factor * runs[0][0].seconds + PATIENCE.seconds : 0;
      const isHopeless = turn > 0 && runs[k][0].seconds > HOPELESS * runs[0][0].seconds;
      runs[k].push(isHopeless ? runs[k][0] : inFreshProcess(name, setUp, Math.ceil(1000 * limit)));
    });
  }
  return runs.map((all) => {
    const middle = median(all.map(({ seconds }) => seconds));
    return all.find(({ seconds }) => seconds === middle);
  });
}

const shown = ({ seconds }) => (seconds === Infinity ? 'given up' : round(seconds));
const verdict = (target, isMet) => `${target} ${isMet ? 'met' : 'MISSED'}`;
const jobsLike = (pattern) => Object.keys(JOBS).filter((name) => pattern.test(name));

/** Whether `auto` does as well as the better forced backend, also if the device answers late. */
export async function autoRows({ engines }): Promise<Row[]> {
  const jobs = engines.webgpu ? jobsLike(/^(?!10-fold|.*resamples|.*Florentine)/) : [];
  return jobs.flatMap((job) => {
    const delays = [0, DELAY_MILLISECONDS];
    const [cpu, ...others] = race(job, [
      { backend: 'cpu' },
      ...delays.flatMap((delay) => ['webgpu', 'auto'].map((backend) => ({ backend, delay }))),
    ]);
    return delays.map((delay, k) => {
      const [webgpu, auto] = others.slice(2 * k);
      const excess = auto.seconds / Math.min(cpu.seconds, webgpu.seconds);
      return {
        job,
        'delay, ms': delay,
        'cpu, s': shown(cpu),
        'webgpu, s': shown(webgpu),
        'auto, s': shown(auto),
        'auto ÷ better': round(excess),
        target: verdict(1.25, excess <= 1.25),
      };
    });
  });
}

/** How much of its speed a device keeps if it answers late. The times leave out opening it. */
export async function latencyRows({ engines }): Promise<Row[]> {
  return (engines.webgpu ? jobsLike(/2048², (300|1,000)/) : []).map((job) => {
    const delays = [0, DELAY_MILLISECONDS];
    const [prompt, late] = race(
      job,
      delays.map((delay) => ({ backend: 'webgpu', delay })),
    ).map(({ run }) => run.seconds);
    return {
      job,
      seconds: round(prompt),
      [`${DELAY_MILLISECONDS} ms late`]: round(late),
      'speed kept': round(prompt / late),
      target: verdict(0.7, prompt / late >= 0.7),
    };
  });
}

/** The CPU on two threads against one. */
export async function threadRows(): Promise<Row[]> {
  const jobs = jobsLike(
    /1,000 sweeps|4096²|500 sweeps|gradients|fold|eLasso|resamples|default|posterior/,
  );
  return jobs.map((job) => {
    const [one, two] = race(
      job,
      [1, 2].map((threads) => ({ backend: 'cpu', threads })),
    );
    const gain = one.seconds / two.seconds;
    return {
      job,
      'one thread, s': shown(one),
      'two, s': shown(two),
      ratio: round(gain),
      results: one.digest === two.digest ? 'equal' : 'DIFFERENT',
      target: verdict(1.6, gain >= 1.6),
    };
  });
}
