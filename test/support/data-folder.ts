/** The folder of public data sets, which is not part of this repository. */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Tests and the benchmark both run from the package's folder. */
const FOLDER = resolve(process.env.ISINGLASS_DATA ?? '../shared');

/** The path of something in the folder, which must be there. */
export function inDataFolder(...parts) {
  const path = join(FOLDER, ...parts);
  if (!existsSync(path)) {
    const message =
      `${path} is missing. The replication suite and the benchmark need public data sets, and no ` +
      'other test may read them. Set ISINGLASS_DATA to a folder laid out as docs/testing.md says.';
    // By this code the benchmark knows to go on without the section.
    throw Object.assign(new Error(message), { code: 'ENOENT' });
  }
  return path;
}

/** Stops the replication suite before its first test, with one message. */
export function setup() {
  inDataFolder('data');
  inDataFolder('reference');
}
