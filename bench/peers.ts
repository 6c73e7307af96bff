/** The peers, where this machine has them. A missing one gives undefined. */
import { spawnSync } from 'node:child_process';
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

export { inPython } from '../test/support/python.js';
