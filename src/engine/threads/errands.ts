/**
 * One long call that cannot pause, such as a library's, made on a worker so that the caller's event
 * loop stays free. If there is no worker, or the call fails there, the caller makes it itself.
 */
import { threadHost } from '#threads';
import { copyInto, finish } from '../../math/pauses.js';
import type { Job } from '../job.js';
import { pool } from './pool.js';
import type { Routine } from './protocol.js';
import { withSharedArrays } from './sharing.js';

/** Both are plain data. The bytes are the large part of a result. */
export interface Errand<Input, Details> extends Routine {
  run(input: Input): Outcome<Details>;
}

interface Outcome<Details> {
  readonly bytes: Uint8Array;
  readonly details: Details;
}

interface Brief<Input> {
  readonly input: Input;
  /** Whoever sets it makes the call. */
  readonly claim: Int32Array;
}

const LOOK_MILLISECONDS = 20;
/** A worker that has not begun by then is busy with another job, which may last for hours. */
const PATIENCE_MILLISECONDS = 1000;

const take = (claim: Int32Array) => Atomics.exchange(claim, 0, 1) === 0;

export function errand<Input, Details>(
  name: string,
  script: Routine['script'],
  run: Errand<Input, Details>['run'],
): Errand<Input, Details> {
  return {
    name,
    script,
    run,
    attend: ({ input, claim }: Brief<Input>, post) => ({
      work() {
        if (!take(claim)) {
          return false;
        }
        try {
          post.report(finish(withSharedArrays(run(input))));
        } catch {
          post.report(undefined);
        }
        return true;
      },
      close: () => undefined,
    }),
  };
}

/** `bytes` is about how much memory the input and the result take. */
export async function runAside<Input, Details>(
  routine: Errand<Input, Details>,
  input: Input,
  bytes: number,
  job: Job,
): Promise<Outcome<Details>> {
  if (!threadHost.canShareMemory() || pool.refusal !== undefined) {
    return routine.run(input);
  }
  let outcome: Outcome<Details> | undefined;
  let settle: () => void = () => undefined;
  const settled = new Promise<void>((resolve) => (settle = resolve));
  const onReport = (report: typeof outcome) => {
    outcome = report;
    settle();
  };
  const brief: Brief<Input> = { input, claim: new Int32Array(new SharedArrayBuffer(4)) };
  const request = { routine, workers: 1, brief, bytes, onReport, onLoss: settle };
  const assignment = await pool.assign(request, job);
  const deadline = performance.now() + PATIENCE_MILLISECONDS;
  const timer = setInterval(() => {
    const isHopeless = performance.now() > deadline || pool.refusal !== undefined;
    if (job.isStopped || (isHopeless && take(brief.claim))) {
      settle();
    }
  }, LOOK_MILLISECONDS);
  await settled;
  clearInterval(timer);
  pool.close(assignment);
  job.throwIfStopped();
  if (!outcome) {
    return routine.run(input);
  }
  const copy = await job.drive(copyInto(new Uint8Array(outcome.bytes.length), [outcome.bytes]));
  return { ...outcome, bytes: copy };
}
