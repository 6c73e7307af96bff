/** Deno and Bun, from npm, and a folder in which they find the package as users have it. */
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lavapipeEnvironment } from './lavapipe.js';
import { ROOT, run, scratchFolder } from './processes.js';

/** Neither may look for updates or send reports. */
const OFFLINE = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };

/** Deno runs on wgpu and lavapipe. */
export function denoEnvironment() {
  return { ...OFFLINE, ...lavapipeEnvironment(), DENO_NO_PROMPT: '1' };
}

export function deno(args, { env, ...options } = {}) {
  const settings = { ...options, env: { ...denoEnvironment(), ...env } };
  return run(join(ROOT, 'node_modules/.bin/deno'), args, settings);
}

export function bun(args, { env, ...options } = {}) {
  const settings = { ...options, env: { ...OFFLINE, ...env } };
  return run(join(ROOT, 'node_modules/.bin/bun'), ['--no-install', ...args], settings);
}

/** A project with a copy of the built package, the dependencies that are named, and `main.js`. */
export function project(main, dependencies = []) {
  const cwd = scratchFolder();
  const installed = join(cwd, 'node_modules/isinglass');
  mkdirSync(installed, { recursive: true });
  for (const part of ['package.json', 'dist/node']) {
    cpSync(join(ROOT, part), join(installed, part), { recursive: true });
  }
  for (const name of dependencies) {
    symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name));
  }
  const manifest = { type: 'module', dependencies: { isinglass: '*' } };
  writeFileSync(join(cwd, 'package.json'), JSON.stringify(manifest));
  writeFileSync(join(cwd, 'main.js'), main);
  return cwd;
}
