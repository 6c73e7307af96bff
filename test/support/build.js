// The command line and the samples in the docs are tested as built.
import { execFileSync } from 'node:child_process';

export default function setup({ name }) {
  // Vitest calls this for the root and again for each project.
  // ISINGLASS_BUILT says that dist/ is fresh, as it is just after `npm ci`.
  if (!name && !process.env.ISINGLASS_BUILT) {
    execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
  }
}
