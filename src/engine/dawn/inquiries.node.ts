/** What only another process can find out about this machine. */
import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { ADAPTER_REQUEST, type Environment } from '../platform.js';

const PATIENCE_MILLISECONDS = 30_000;

/** A command that is missing, is forbidden or fails has printed nothing of use, which is an answer too. */
function outputOf(command: string, args: string[], variables?: Environment): Promise<string> {
  const options = { env: { ...process.env, ...variables }, timeout: PATIENCE_MILLISECONDS };
  return new Promise<string>((resolve) => {
    execFile(command, args, options, (_, stdout, stderr) => resolve(stdout + stderr));
  }).catch(() => '');
}

export async function glibcVersion(): Promise<string | undefined> {
  return /^glibc ([\d.]+)/.exec(await outputOf('getconf', ['GNU_LIBC_VERSION']))?.[1];
}

/** The list of GPUs that Mesa's device-select layer prints, if it is installed. It then ends the process. */
export function deviceSelectList(): Promise<string> {
  const dawn = pathToFileURL(createRequire(import.meta.url).resolve('webgpu'));
  const script = `import(${JSON.stringify(dawn)}).then(({ create }) =>
    (globalThis.gpu = create(['backend=vulkan'])).requestAdapter(${JSON.stringify(ADAPTER_REQUEST)}))`;
  const variables = { MESA_VK_DEVICE_SELECT: 'list', ELECTRON_RUN_AS_NODE: '1' };
  return outputOf(process.execPath, ['--eval', script], variables);
}
