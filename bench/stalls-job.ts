/** Runs one large job on the CPU, and prints the longest time between two turns of the event loop. */
import { CancelledError, createEngine } from '../src/index.js';
import { LARGE_JOBS } from '../test/support/jobs/index.js';

const [name, seconds] = process.argv.slice(2);
const start = await LARGE_JOBS[name]();
const engine = await createEngine({ backend: 'cpu' });

let [longest, lastTurn] = [0, performance.now()];
function noteTurn() {
  const now = performance.now();
  longest = Math.max(longest, now - lastTurn);
  lastTurn = now;
}

const timer = setInterval(noteTurn);
const signal = AbortSignal.timeout(1000 * Number(seconds));
const isFinished = await start({ engine, signal }).then(
  () => true,
  (error) => {
    if (!(error instanceof CancelledError)) throw error;
    return false;
  },
);
noteTurn();
clearInterval(timer);
console.log(JSON.stringify({ longest, isFinished }));
