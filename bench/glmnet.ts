/** Paths and cross-validations against glmnet, each side at its defaults. Ours therefore has every core. */
import { createEngine, crossValidate, fitPath } from '../src/index.js';
import { meanRow, median, versus, type Row } from './harness.js';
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

function glmnetSeconds(call, family, data) {
  const code = `run <- function() once(suppressWarnings(${call}(x, y, family = family, alpha = alpha)))
    invisible(glmnet(x[, 1:2], y, family = family, nlambda = 3))
    times <- run()
    while (sum(times) < ${SECONDS}) times <- c(times, run())
    give(median(if (length(times) > 1) times[-1] else times))`;
  return inR('glmnet', code, { ...data, family: family.replace('logistic', 'binomial') })?.[0][0];
}

async function rowsOf(kind, problems): Promise<Row[]> {
  const engine = await createEngine();
  const [peer, fit] = CALLS[kind];
  const rows = [];
  for (const [name, family, load, alpha] of problems) {
    const { x, y: given } = await load();
    const levels = [...new Set(given)];
    const y = typeof given[0] === 'string' ? given.map((label) => levels.indexOf(label)) : given;
    const ours = await warmSeconds(() => fit(x, y, { family, alpha, engine }));
    const theirs = glmnetSeconds(peer, family, { x, y, alpha: alpha ?? 1 });
    rows.push(versus(`${kind}, ${family}, ${name}`, 's', ours, 'glmnet', theirs, TARGET.each));
  }
  return [...rows, meanRow(rows, TARGET.mean)];
}

const QUICK = PROBLEMS.filter(([name, family]) => family === 'logistic' && name !== 'a9a');

export const glmnetPathRows = ({ isQuick }) => rowsOf('path', isQuick ? QUICK : PROBLEMS);
export const glmnetFoldRows = () => rowsOf('10-fold', PROBLEMS);
