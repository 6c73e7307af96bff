/** Runs one job. It is cancelled by ending the worker. */
import { JOBS, type JobName } from './jobs.js';

addEventListener(
  'message',
  ({ data: { name, input } }: MessageEvent<{ name: JobName; input: never }>) => {
    JOBS[name](input, (update) => postMessage({ update })).then(
      (result) => postMessage({ result }),
      (error: unknown) =>
        postMessage({ failure: error instanceof Error ? error.message : String(error) }),
    );
  },
);
