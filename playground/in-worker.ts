import type { Input, JobName, Output, Update } from './jobs.js';

type Message<Name extends JobName> =
  { update: Update } | { result: Output<Name> } | { failure: string };

/** Runs a job of jobs.ts in a worker of its own. */
export async function inWorker<Name extends JobName>(
  name: Name,
  input: Input<Name>,
  signal: AbortSignal,
  onUpdate?: (update: Update) => void,
) {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  try {
    return await new Promise<Output<Name>>((resolve, reject) => {
      signal.throwIfAborted();
      signal.addEventListener('abort', () => reject(new Error('Cancelled.')));
      worker.addEventListener('error', () =>
        reject(new Error('The work stopped, perhaps for lack of memory. Try a smaller file.')),
      );
      worker.addEventListener('message', ({ data }: MessageEvent<Message<Name>>) => {
        if ('update' in data) {
          onUpdate?.(data.update);
        } else if ('result' in data) {
          resolve(data.result);
        } else {
          reject(new Error(data.failure));
        }
      });
      worker.postMessage({ name, input });
    });
  } finally {
    worker.terminate();
  }
}
