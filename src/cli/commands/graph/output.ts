/** Writes and prints a graph, for `graph` and for `merge`. */
import type { GraphResult } from '../../../graphs/methods/catalogue.js';
import type { GraphFormat } from '../../../io/index.js';
import type { Output } from '../../shared/files.js';
import type { CommonFlags } from '../../shared/flags.js';
import { print } from '../../shared/output.js';

const ENCODINGS = new Map<string, GraphFormat>([
  ['.json', 'json'],
  ['.csv', 'edges'],
  ['.graphml', 'graphml'],
  ['.dot', 'dot'],
  ['.gv', 'dot'],
]);
export const GRAPH_FORMATS = [...ENCODINGS.keys()];

export async function presentGraph(
  result: GraphResult,
  flags: CommonFlags & { readonly adjacency?: boolean },
  output: Output<string> | undefined,
): Promise<void> {
  const { encodeGraph } = await import('../../../io/index.js');
  const { summarise } = await import('./summary.js');
  await output?.write(
    encodeGraph(result, flags.adjacency ? 'adjacency' : ENCODINGS.get(output.format)),
  );
  await print(
    flags,
    result,
    () => summarise(result),
    (view) => view.plotGraph(result),
  );
}
