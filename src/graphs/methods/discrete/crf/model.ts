/** A conditional random field, as plain data. */
import { fieldsOf, invalidOption, isList } from '../../../../core/checks.js';
import { FINITE, readGridInto } from '../../../../math/grid.js';
import { COST, mapGradually } from '../../../../math/pauses.js';
import type { ClassLabel } from '../../../../table/input.js';
import type { Coupling } from '../../../distributions/potentials.js';
import { perNode, readLevels, readSkeleton } from '../../../graph.js';
import type { Graph, NodesAndEdges } from '../../../graph.js';

/** A number or, with `levels`, an indicator of each but the first. */
export interface Covariate {
  readonly name: string;
  readonly levels?: readonly ClassLabel[];
}

/**
 * A discrete field in which each log-potential is a list: an intercept, and then a coefficient for
 * each predictor. `fields` has one for each level of each node, and an edge's `table` one for each
 * pair of levels, those of `to` changing fastest.
 */
export interface CrfModel extends NodesAndEdges {
  readonly kind: 'crf';
  readonly levels: readonly (readonly ClassLabel[])[];
  readonly covariates: readonly Covariate[];
  readonly fields: readonly (readonly (readonly number[])[])[];
}

/** A `weight` is the root mean square over the rows of the edge's log odds ratio, with the sign of its mean. */
export interface CrfGraph extends Graph, Omit<CrfModel, keyof NodesAndEdges> {}

function readCovariate(given: unknown): Covariate {
  const { name, levels } = fieldsOf(given);
  if (typeof name !== 'string') {
    throw invalidOption('A covariate', '{ name } or { name, levels }', given);
  }
  return levels === undefined ? { name } : { name, levels: readLevels(name, levels) };
}

export function* readCrfModel(model: unknown) {
  const { given, nodes, edges } = yield* readSkeleton(model);
  if (given.kind !== 'crf' || !isList(given.covariates)) {
    throw invalidOption(
      'The model',
      'a conditional field, of kind "crf" and with covariates',
      given.kind,
    );
  }
  const covariates = Array.from(given.covariates, readCovariate);
  const width = covariates.reduce((all, { levels }) => all + (levels ? levels.length - 1 : 1), 1);
  const levels = nodes.map((node, i) =>
    readLevels(node, perNode('levels', given.levels, nodes.length)?.[i]),
  );
  const fields = levels.map(({ length }, i) => {
    const field = perNode('fields', given.fields, nodes.length)?.[i];
    const cells = new Float64Array(Math.max(1, length) * width);
    return length === 0
      ? cells
      : readGridInto(cells, `fields[${i}]`, field, [length, width], FINITE);
  });
  const couplings = yield* mapGradually(edges, COST.object, (edge): Coupling => {
    const { i, j } = edge;
    const table = edge.table([levels[i].length * levels[j].length, width], FINITE);
    if (!table) {
      throw edge.refuse('needs a table');
    }
    return { i, j, table };
  });
  return { nodes, levels, covariates, fields, couplings };
}
