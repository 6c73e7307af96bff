/** Linear Gaussian DAGs with covariates of intervention whose targets are unknown (Yuan 2015, chapter 4). */
import { invalidOption } from '../../../core/checks.js';
import * as option from '../../../core/options.js';
import type { Fit, GraphMethod } from '../method.js';
import * as shared from '../options.js';
import { LINEAR_DAG_OPTIONS, prepareLinearDag } from './gaussian-dag/method.js';
import type { DagGraph } from './shared/model.js';

const OPTIONS = {
  covariates: option.columns({
    help: 'The columns that say how each row was treated. One of words is an indicator for each level but the first.',
  }),
  ...LINEAR_DAG_OPTIONS,
  types: shared.types,
  maxLevels: shared.maxLevels,
};

/** The covariates are nodes too, after the others, and count towards `maxEdges`. */
export interface InterventionDagGraph extends DagGraph {
  /** For each covariate, the nodes that it acts on. */
  readonly targets: { readonly covariate: string; readonly nodes: string[] }[];
}

export const interventionDag: GraphMethod<
  'intervention-dag',
  typeof OPTIONS,
  InterventionDagGraph
> = {
  name: 'intervention-dag',
  summary: 'For arrows among measurements under treatments whose targets are unknown.',
  options: OPTIONS,
  needs: ['covariates'],
  *prepare(session, source, options) {
    const problem = yield* prepareLinearDag(session, source, options);
    if (problem.added.length === 0) {
      const expected = 'the columns that say how each row was treated, and vary';
      throw invalidOption('covariates', expected, options.covariates);
    }
    const withTargets = (fit: Fit<DagGraph>): Fit<InterventionDagGraph> => ({
      ...fit,
      *describe(stability) {
        const dag = yield* fit.describe(stability);
        const targets = problem.added.map(({ name }) => ({
          covariate: name,
          nodes: dag.edges.filter(({ from }) => from === name).map(({ to }) => to),
        }));
        return { ...dag, targets };
      },
    });
    return { ...problem, fit: async (batch) => (await problem.fit(batch)).map(withTargets) };
  },
};
