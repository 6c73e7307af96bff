/** Paths and cross-validations against glmnet, each side at its defaults. Ours therefore has every core. */
import { createEngine, crossValidate, fitPath } from '../src/index.js';
import { median, versus, type Row } from './harness.js';
import { inR } from './peers.js';
import { PROBLEMS } from './regression-problems.js';

const CALLS = { path: ['glmnet', fitPath], '10-fold': ['cv.glmnet', crossValidate] };
/** A job is repeated for about so long. One that takes longer runs once. */
const SECONDS = 1;
const TARGET = { each: 1, mean: 3 };

async function warmSeconds(run) {
  const times = [];
  for (let total = 0; total < SECONDS; total += times.at(-1)) {
    const start = performance.now();
    await run();
    times.push((performance.now() - start) / 1000);
  }
  return median(times.slice(Number(times.length > 1)));
}

export function glmnetSeconds(call, family, data) {
  const code = `run <- function() once(suppressWarnings(${call}(x, y, family = family)))
    invisible(glmnet(x[, 1:2], y, family = family, nlambda = 3))
    times <- run()
    while (sum(times) < ${SECONDS}) times <- c(times, run())
    give(median(if (length(times) > 1) times[-1] else times))`;
  return inR('glmnet', code, { ...data, family: family.replace('logistic', 'binomial') })?.[0][0];
}

async function rowsOf(calls, problems): Promise<Row[]> {
  const engine = await createEngine();
  const rows = [];
  for (const [name, family, load] of problems) {
    const { x, y } = await load();
    for (const kind of calls) {
      const [peer, fit] = CALLS[kind];
      const ours = await warmSeconds(() => fit(x, y, { family, engine }));
      const theirs = glmnetSeconds(peer, family, { x, y });
      rows.push(versus(`${kind}, ${family}, ${name}`, 's', ours, 'glmnet', theirs, TARGET.each));
    }
  }
  const meanOf = (column) =>
    Math.exp(rows.reduce((total, row) => total + Math.log(row[column]), 0) / rows.length);
  const theirs = meanOf('theirs') || undefined;
  return [...rows, versus('geometric mean', 's', meanOf('ours'), 'glmnet', theirs, TARGET.mean)];
}

export const glmnetPathRows = () => rowsOf(['path'], PROBLEMS);
export const glmnetFoldRows = () => rowsOf(['10-fold'], PROBLEMS);
