/** Any method of the catalogue, by its name. */
import { fieldsOf, invalidOption, isList } from '../core/checks.js';
import { chooseEntry, type AnyGiven } from '../core/options.js';
import type { TableInput } from '../table/input.js';
import { fitGraph } from './fit.js';
import type { Graph } from './graph.js';
import { GRAPH_METHODS } from './methods/catalogue.js';
import type { GraphMethodName, GraphResult, MethodNamed } from './methods/catalogue.js';
import type { GraphMethod } from './methods/method.js';
import type { GraphOptions, WithNamedCounts } from './options.js';

export type LearnGraphOptions<Name extends GraphMethodName = GraphMethodName> = {
  /** Default: `elasso`. */
  readonly method?: Name;
} & WithNamedCounts<Omit<GraphOptions, 'tolerance' | 'maxIterations'>> &
  AnyGiven<MethodNamed<Name>['options']>;

/** Learns a graph from a table with a column for each node. The `method` decides the other options, and the type of the result. */
export function learnGraph<Name extends GraphMethodName = (typeof GRAPH_METHODS)[0]['name']>(
  data: TableInput,
  options?: LearnGraphOptions<Name>,
): Promise<GraphResult<Name>>;
export async function learnGraph(data: TableInput, options: unknown = {}): Promise<Graph> {
  if (typeof options !== 'object' || options === null || isList(options)) {
    throw invalidOption('The options of learnGraph', 'an object', options);
  }
  const { method, ...others } = fieldsOf(options);
  const name = method ?? GRAPH_METHODS[0].name;
  return fitGraph(chooseEntry<GraphMethod>('method', name, GRAPH_METHODS), data, others);
}
