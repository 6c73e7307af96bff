/** Runs one of whole-jobs.ts in a process of its own, and prints its time and a digest of its result. */
import { createHash } from 'node:crypto';
import { platform } from '#platform';
import { createEngine } from '../src/index.js';
import { reportLate } from '../test/support/late-device.js';
import { JOBS } from './whole-jobs.js';

const { name, engine, delay } = JSON.parse(process.argv[2]);

/** The drivers must still load only when the engine asks for them. */
function delayEveryDevice() {
  const { probe } = platform;
  const withDelay = (found) => ({
    ...found,
    async request() {
      const adapter = await found.request();
      return { requestDevice: async (how) => reportLate(await adapter.requestDevice(how), delay) };
    },
  });
  platform.probe = async (reach) => {
    const outcome = await probe(reach);
    return { ...outcome, adapters: outcome.adapters.map(withDelay) };
  };
}

if (delay > 0) {
  delayEveryDevice();
}
const job = await JOBS[name]();
const start = performance.now();
const result = await job(await createEngine(engine));
const seconds = (performance.now() - start) / 1000;

const hash = createHash('sha256');
const digestArrays = (key, value) =>
  ArrayBuffer.isView(value) ? void hash.update(value) : key === 'run' ? undefined : value;
hash.update(JSON.stringify(result, digestArrays));
console.log(JSON.stringify({ seconds, run: result.run, digest: hash.digest('hex') }));
