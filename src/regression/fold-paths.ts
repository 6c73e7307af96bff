/** Fits the path of the whole data, scores the folds along it, and settles what their scores leave open. */
import { onCpu } from '../engine/session.js';
import { withWalker, type Walker } from '../kernels/paths/scheduled.js';
import { once } from '../math/pauses.js';
import { arrayFor } from '../math/shared.js';
import { dot } from '../math/vector.js';
import { shareProblems } from './batch.js';
import { crossProductsOf } from './compression.js';
import { chooseLambdas, type Curve, type Refine } from './fold-choice.js';
import { stackFolds, type FoldRows } from './fold-rows.js';
import { FOLDS, type FoldScores, type FoldSetup } from './fold-scores.js';
import { looseness, pathSpecOf, scoreOnDevice } from './fold-walks.js';
import { storeMatrix } from './model-matrix.js';
import { fullFitsOf, lambdasOf, walkPath, type readGrid, type Walked } from './path.js';
import type { Regression } from './setup.js';

type Grid = ReturnType<typeof readGrid>;
type Choices = Pick<FoldSetup, 'folds' | 'measure' | 'effectiveRows'>;

export interface Validated {
  /** The regression on the engine that has made its path. */
  readonly regression: Regression;
  readonly walked: Walked;
  readonly scored: readonly FoldScores[];
  /** Undefined with fewer than two folds. */
  readonly curve: Curve | undefined;
}

/** The most that a device's estimate of the error may be, relative to a mean deviance. */
const CURVE_PRECISION = 3e-3;
/** A tolerance that is looser than the default by more than this asks for speed, and not for exact choices. */
const MOST_SETTLED_LOOSENESS = 10;

async function setUpFolds(
  regression: Regression,
  grid: Grid,
  choices: Choices,
): Promise<FoldSetup> {
  const { engine, job, model, solver, response, penalty, standardize, lambdaMax } = regression;
  const { problem } = regression.start;
  const { matrix, loss, rows } = problem;
  const lambdas = lambdasOf(regression, grid);
  const fits = (choices.folds.count + 1) * fullFitsOf(regression, grid);
  const parts = await job.drive(crossProductsOf(regression, problem, fits, choices.folds));
  return {
    ...choices,
    parts,
    matrix: storeMatrix(matrix),
    family: model.family,
    settings: response.settings,
    solver: solver.name,
    outputs: loss.outputs,
    rows,
    scale: response.scale,
    penalty,
    standardize,
    tolerances: regression.tolerances,
    maxIterations: regression.maxIterations,
    lambdaMax,
    lambdas,
    wanted: arrayFor(engine.threads, Int32Array, 1).fill(lambdas.length),
  };
}

/** Solves fits in f64, as closely as a reported one. */
function settler(regression: Regression, setup: FoldSetup, { weights }: Walked): Refine {
  return async (scored, wanted) => {
    const steps = new Array<number[] | undefined>(setup.folds.count).fill(undefined);
    scored.forEach(({ fold }, a) => (steps[fold] = wanted[a]));
    const { workspace } = regression;
    const settling = { steps, starts: weights };
    const results = await shareProblems(
      onCpu(regression),
      FOLDS,
      { ...setup, settling },
      { workspace },
    );
    for (const { fold, scores, errors, converged } of scored) {
      const settled = results[fold];
      // The lists have entries only for the steps that were asked for.
      settled?.scores.forEach((score, k) => {
        const isBetter = settled.converged[k] || !(errors[k] < Infinity);
        scores[k] = isBetter ? score : scores[k];
        converged[k] = settled.converged[k] || !isBetter;
        errors[k] = 0;
      });
    }
  };
}

async function validate(
  regression: Regression,
  grid: Grid,
  setup: FoldSetup,
  device?: { readonly walker: Walker; readonly foldRows: FoldRows },
): Promise<Validated> {
  const { job, workspace } = regression;
  const { parts, wanted } = setup;
  const paths = setup.folds.count + 1;
  const whole: Walked[] = [];
  const prelude = async () => {
    whole[0] ??= await walkPath(regression, grid, parts, paths);
    Atomics.store(wanted, 0, whole[0].lambdas.length);
  };
  let done = 0;
  const onShare = (share: number) => {
    const total = paths * wanted[0];
    if (whole.length > 0 && share < 1) {
      done = Math.max(done, wanted[0] + Math.floor(share * (total - wanted[0])));
      job.report({ done, total, unit: 'fits' });
    }
  };
  const scoreOnHost = async () => {
    const results = await shareProblems(regression, FOLDS, setup, { prelude, onShare, workspace });
    const cut = <T>(list: T[]) => list.slice(0, wanted[0]);
    return results
      .filter((fold) => fold !== undefined)
      .map(({ scores, errors, converged, ...fold }) => ({
        ...fold,
        scores: cut(scores),
        errors: cut(errors),
        converged: cut(converged),
      }));
  };

  if (device) {
    await prelude();
  }
  const onDevice =
    device &&
    (await scoreOnDevice(regression, setup, device.foldRows, whole[0], device.walker, onShare));
  const scored = onDevice?.scored ?? (await scoreOnHost());
  const [walked] = whole;
  const refiners = [...(onDevice ? [onDevice.refine] : []), settler(regression, setup, walked)];
  const precision = onDevice && setup.measure === 'deviance' ? CURVE_PRECISION : Infinity;
  const curve = scored.length > 1 ? await chooseLambdas(scored, refiners, precision) : undefined;
  job.report({ done: paths * wanted[0], total: paths * wanted[0], unit: 'fits' });
  return { regression, walked, scored, curve };
}

/** With a device for the folds, the whole data's path is the CPU's own, since it is reported. */
export async function walkAllPaths(
  regression: Regression,
  grid: Grid,
  asked: Pick<FoldSetup, 'folds' | 'measure'>,
): Promise<Validated> {
  const spec = pathSpecOf(regression, lambdasOf(regression, grid), asked.folds);
  if (!spec) {
    return validate(regression, grid, await setUpFolds(regression, grid, asked));
  }
  const { rowWeights } = regression.response.rows;
  const isSettled = looseness(regression) <= MOST_SETTLED_LOOSENESS;
  const effectiveRows = isSettled ? 1 / dot(rowWeights, rowWeights) : undefined;
  const host = onCpu(regression);
  const setup = await setUpFolds(host, grid, { ...asked, effectiveRows });
  const { matrix, rows } = regression.start.problem;
  const stacked = once(function* () {
    const all = { matrix, rows, folds: asked.folds };
    return (setup.parts && (yield* stackFolds(all, setup.parts))) ?? all;
  });
  const foldRows = () => regression.job.drive(stacked());
  const withDevice = await withWalker(
    regression,
    spec,
    async (walker) => validate(host, grid, setup, { walker, foldRows: await foldRows() }),
    async () => (await foldRows()).matrix.x,
  );
  return withDevice ?? validate(regression, grid, setup);
}
