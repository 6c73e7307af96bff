/** `isinglass infer ergm`. */
import type { Command } from 'commander';
import { openInput } from '../../shared/files.js';
import { readOptionsOf, type ReadFlags } from '../../shared/flags.js';
import type { Register } from './command.js';
import { count } from '../../shared/output.js';

interface Flags extends ReadFlags {
  readonly nodes?: string;
  readonly terms: string;
}

export function addNetworkModels(parent: Command, register: Register): void {
  const command = parent
    .command('ergm')
    .description('an exponential random graph model of an undirected network')
    .argument('<file>', 'an edge list or an adjacency matrix, or - for standard input')
    .requiredOption('--terms <list>', "as in statnet, such as 'edges,gwesp(0.25),nodematch(sex)'")
    .option('--nodes <file>', 'a table of all nodes, with their attributes');
  register<Flags>(command, {
    method: 'dmh',
    inputs: ({ nodes }) => [nodes],
    async load(file, flags, warnings) {
      const { source, fileName } = await openInput(file);
      const table = flags.nodes === undefined ? undefined : await openInput(flags.nodes);
      const { readNetwork } = await import('../../../io/index.js');
      const network = await readNetwork(source, {
        ...{ ...readOptionsOf(flags), fileName },
        ...{ nodes: table?.source, nodesFileName: table?.fileName },
      });
      warnings.push(...network.warnings);
      const model = (await import('../../../models/index.js')).ergmModel(network, {
        terms: flags.terms,
      });
      const statistics = model.parameters.map(
        ({ name }, a) => `${name} ${Number(model.observed[a].toPrecision(6))}`,
      );
      return {
        model,
        description: `An exponential random graph model on ${count(network.nodes.length, 'node')}, with ${statistics.join(', ')}.`,
      };
    },
  });
}
