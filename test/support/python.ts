/** Runs Python, for the peers' own answers and times. Without the module `name` it gives undefined. */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Debian's packages are for the system's interpreter, which may not be the first on the path. */
export function inPython(name: string, code: string, input: object) {
  const python = ['python3', '/usr/bin/python3'].find(
    (own) => spawnSync(own, ['-c', `import ${name}`]).status === 0,
  );
  if (!python) {
    return undefined;
  }
  const cwd = mkdtempSync(join(tmpdir(), 'isinglass-python-'));
  try {
    const plain = (_, value) => (ArrayBuffer.isView(value) ? [...value] : value);
    writeFileSync(join(cwd, 'input.json'), JSON.stringify(input, plain));
    const script = `import json\ngiven = json.load(open('input.json'))\n${code}\nprint(json.dumps(result))`;
    return JSON.parse(
      execFileSync(python, ['-c', script], { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 }),
    );
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
