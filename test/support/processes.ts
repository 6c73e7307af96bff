/** Runs the built package in processes of its own, as users do. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/node/cli.js');
export const SAMPLE = join(ROOT, 'examples/data/breast-cancer.csv');

/** Hides the drivers from the loaders of both Vulkan and EGL. */
export const NO_ADAPTER = { VK_ICD_FILENAMES: '/none', __EGL_VENDOR_LIBRARY_FILENAMES: '/none' };

/** A process that does not exit by itself is killed, and has a status of null. */
export function run(command, args, { env, ...options } = {}) {
  const settings = { encoding: 'utf8', timeout: 600_000, maxBuffer: 2 ** 28, cwd: ROOT };
  return spawnSync(command, args, { ...settings, ...options, env: { ...process.env, ...env } });
}

export function isinglass(args, options) {
  return run(process.execPath, [CLI, ...args.map(String)], options);
}

/** The report of a command that must succeed in silence. */
export function report(args, options) {
  const { status, stdout, stderr } = isinglass([...args, '--json'], options);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

export function runModule(code, options) {
  return run(process.execPath, ['--input-type=module', '--eval', code], options);
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'isinglass-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
