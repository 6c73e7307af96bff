// Three worker threads run a lattice each, and what became of them is printed as JSON.
// The argument is JSON too: { model, engine, ending, hasMainJob }.
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { createEngine, simulatePotts } from 'isinglass';

async function work({ model, engine: options }, onProgress) {
  const engine = await createEngine(options);
  const { checksum, run } = await simulatePotts({ ...model, engine, onProgress });
  return `${checksum} on ${run.backend}`;
}

async function outcomeOfWorker(plan, index) {
  const isEndless = plan.ending === 'terminate';
  const model = isEndless ? { ...plan.model, sweeps: 1e6 } : plan.model;
  const worker = new Worker(new URL(import.meta.url), { workerData: { ...plan, model } });
  const exit = once(worker, 'exit');
  let outcome;
  worker.on('message', (message) => (outcome = message));
  if (isEndless) {
    // The first is stopped as it starts up, and the others at work.
    await (index === 0 ? setTimeout(150) : once(worker, 'message'));
    await worker.terminate();
  }
  await exit;
  return isEndless ? 'terminated' : outcome;
}

if (isMainThread) {
  const plan = JSON.parse(process.argv[2]);
  const outcomes = await Promise.all([
    ...[0, 1, 2].map((index) => outcomeOfWorker(plan, index)),
    ...(plan.hasMainJob ? [work(plan)] : []),
  ]);
  console.log(JSON.stringify(outcomes));
  console.error('stderr is still here');
} else {
  parentPort.postMessage(await work(workerData, () => parentPort.postMessage('at work')));
}
