/** The peers, where this machine has them. A missing one gives undefined. */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runR } from '../test/support/r.js';

/** `timed(expr)` is the median of single runs after a first, so R's loading and most of its collecting are left out. */
const TIMED = `
once <- function(expr) { start <- Sys.time(); expr; as.numeric(Sys.time() - start, units = "secs") }
timed <- function(expr) {
  call <- substitute(expr); frame <- parent.frame()
  eval(call, frame)
  median(replicate(max(3, ceiling(0.7 / once(eval(call, frame)))), once(eval(call, frame))))
}`;

export function inR(name: string, code: string, inputs = {}): number[][] | undefined {
  const isThere = spawnSync('Rscript', ['-e', `library(${name})`]).status === 0;
  return isThere ? runR(`library(${name})\n${TIMED}\n${code}`, inputs) : undefined;
}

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
