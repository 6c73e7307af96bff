/** The outputs that a conditional field expects for new rows. */
import { checkOptionNames, listSome, show } from '../../../../core/checks.js';
import { readOptions, type Given } from '../../../../core/options.js';
import { Job, JOB_OPTIONS, type JobOptions } from '../../../../engine/job.js';
import { cpuRunLog, type Reported } from '../../../../engine/run.js';
import { COST, mapPausing, vectorOf, type Pausing } from '../../../../math/pauses.js';
import { max, multiply } from '../../../../math/vector.js';
import { keyOf } from '../../../../regression/classes.js';
import { categoriesOf, findColumn, invalidCell } from '../../../../table/columns.js';
import type { DataTable } from '../../../../table/forms.js';
import type { ClassLabel, TableInput } from '../../../../table/input.js';
import { predictorsOf } from '../../../data/nodes.js';
import { DATA_OPTIONS, openSource } from '../../../data/source.js';
import { asFactor } from '../../../distributions/factors.js';
import { transposeTable, type Network } from '../../../distributions/potentials.js';
import { energiesOf, enumerate } from '../pairwise/exact.js';
import { beliefPropagation } from '../pairwise/variational.js';
import { cutLabels, isSubmodular } from './graph-cut.js';
import { readCrfModel, type Covariate, type CrfModel } from './model.js';

export const CRF_PREDICT_OPTIONS = { nodeNames: DATA_OPTIONS.nodeNames };

export interface CrfPredictOptions extends JobOptions, Given<typeof CRF_PREDICT_OPTIONS> {}

export interface CrfPrediction extends Reported {
  readonly nodes: string[];
  readonly levels: ClassLabel[][];
  /** [row][node][level]. */
  readonly probabilities: number[][][];
  /** [row][node]: the likeliest state of all nodes together. */
  readonly predictions: ClassLabel[][];
}

const FEW_STATES = 2 ** 16;

function* readPredictors(table: DataTable, { name, levels }: Covariate): Pausing<Float64Array[]> {
  const column = findColumn(table, 'A covariate of the model', name);
  const { labels, codes } = yield* categoriesOf(table, column);
  const keys = levels?.map(keyOf);
  const valueAt = (row: number) => {
    const code = codes[row];
    const value = code < 0 ? NaN : keys ? keys.indexOf(keyOf(labels[code])) : Number(labels[code]);
    if (!Number.isFinite(value) || (keys && value < 0)) {
      const expected = levels ? `one of ${listSome(levels)}` : 'a number';
      const got = code < 0 ? 'no value' : show(labels[code]);
      throw invalidCell(table, row, column, `expected ${expected}; got ${got}.`);
    }
    return value;
  };
  const columns = [yield* vectorOf(codes.length, valueAt, COST.lookup)];
  const law = { type: levels ? 'categorical' : 'gaussian', levels } as const;
  return predictorsOf({ name, law, columns }).map(({ values }) => values);
}

function* likeliestState({ fields, couplings }: Network): Pausing<number[]> {
  const energies = yield* energiesOf(fields, couplings.map(asFactor));
  let state = energies.indexOf(max(energies));
  return fields.map(({ length }) => {
    const level = state % length;
    state = (state - level) / length;
    return level;
  });
}

/**
 * Exact for up to 2¹⁶ states. Past that the probabilities come from belief propagation, and the
 * predictions are exact only where a graph cut applies, as in an associative field.
 */
export async function predictCrf(
  model: CrfModel,
  data: TableInput,
  options: CrfPredictOptions = {},
): Promise<CrfPrediction> {
  checkOptionNames('predictCrf', options, [...Object.keys(CRF_PREDICT_OPTIONS), ...JOB_OPTIONS]);
  const [job, log] = [new Job(options), cpuRunLog()];
  const { nodes, levels, covariates, fields, couplings } = await job.drive(readCrfModel(model));
  const table = await job.drive(
    openSource({ table: data, ...readOptions(CRF_PREDICT_OPTIONS, options) }),
  );
  const predictors = await job.drive(
    mapPausing(covariates, (covariate) => readPredictors(table, covariate)),
  );
  const columns = [new Float64Array(table.rows).fill(1), ...predictors.flat()];
  const isSmall = levels.reduce((all, { length }) => all * Math.max(1, length), 1) <= FEW_STATES;
  const normaliser = isSmall ? enumerate : beliefPropagation(1, false);
  const probabilities: number[][][] = [];
  const predictions: ClassLabel[][] = [];
  for (let done = 0; done < table.rows; done++) {
    const row = Float64Array.from(columns, (column) => column[done]);
    const network = {
      fields: fields.map((weights) => multiply(weights, row)),
      couplings: couplings.map(({ i, j, table: weights }) => {
        const cells = multiply(weights, row);
        return i < j
          ? { i, j, table: cells }
          : { i: j, j: i, table: transposeTable(cells, levels[i].length) };
      }),
    };
    const marginals = (await job.drive(normaliser(network))).fields;
    let state = marginals.map((marginal) => marginal.indexOf(max(marginal)));
    if (isSubmodular(network) || isSmall) {
      state = isSubmodular(network) ? cutLabels(network) : await job.drive(likeliestState(network));
    } else {
      log.warn(
        'The states are too many to search, so each label is the likeliest of its own node.',
      );
    }
    probabilities.push(marginals.map((marginal) => [...marginal]));
    predictions.push(state.map((level, node) => levels[node].at(level) ?? ''));
    job.report({ done: done + 1, total: table.rows, unit: 'fits' });
    await job.checkpoint();
  }
  if (!isSmall) {
    log.warn(
      'The states are too many to sum, so the probabilities are those of belief propagation.',
    );
  }
  return { nodes, levels, probabilities, predictions, ...log.finish() };
}
