// The command line and the samples in the docs are tested as built.
import { execFileSync } from 'node:child_process';

export default function setup({ name }) {
  // Vitest calls this for the root and again for each project.
  if (!name) {
    execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
  }
}
