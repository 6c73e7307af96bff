/** The lattice models of `isinglass infer`. */
import type { Command } from 'commander';
import type { LatticeModelOptions } from '../../../models/index.js';
import { formatShape } from '../../../math/grid.js';
import { choice, parseNumber, type ReadFlags } from '../../shared/flags.js';
import { readGridFile, readMask, readNeighbours } from '../../shared/grids.js';
import type { Register } from './command.js';
import { count } from '../../shared/output.js';

export interface LatticeFlags
  extends ReadFlags, Pick<LatticeModelOptions, 'boundary' | 'sweepMethod'> {
  readonly q?: number;
  readonly neighbours?: number;
  readonly mask?: string;
  readonly column?: string;
}

const MODELS = [
  ['potts', 'pottsModel', 'Potts model, p(z) ∝ exp(beta·S(z))'],
  ['ising', 'isingModel', 'Ising model, p(x) ∝ exp(coupling·Σ x·x′)'],
  [
    'autologistic',
    'autologisticModel',
    'autologistic model, p(x) ∝ exp(field·Σ x + coupling·Σ x·x′)',
  ],
] as const;

export function addLatticeFlags(command: Command): Command {
  return command
    .option('--neighbours <n>', '4 (the default) or 8 in 2-D; 6 in 3-D', parseNumber)
    .option('--mask <file>', 'a grid or an image with 0 for sites to leave out')
    .option('--column <name>', 'in a list of sites, the column of values')
    .addOption(
      choice('--sweep-method <name>', 'the sweeps of auxiliary lattices (default: mixed)', [
        'gibbs',
        'swendsen-wang',
        'mixed',
      ]),
    );
}

function addAutonormal(parent: Command, register: Register): void {
  const command = parent
    .command('autonormal')
    .description('the autonormal field, in which each value is normal given its eight neighbours')
    .argument('<file>', 'a grid as CSV, .npy, PNG or TIFF, or - for standard input')
    .option('--column <name>', 'in a list of sites, the column of values')
    .option('--no-centre', 'do not subtract the mean first');
  register<LatticeFlags & { centre: boolean }>(command, {
    method: 'exact-likelihood',
    async load(file, flags, warnings) {
      const grid = await readGridFile(file, flags, warnings, { column: flags.column });
      return {
        model: (await import('../../../models/index.js')).autonormalModel(grid, {
          centre: flags.centre,
        }),
        description: `The autonormal field, on ${formatShape(grid.shape)} sites.`,
      };
    },
  });
}

export function addLatticeModels(parent: Command, register: Register): void {
  for (const [name, factory, title] of MODELS) {
    const command = parent
      .command(name)
      .description(`the ${title}`)
      .argument('<file>', 'a lattice as CSV, .npy, PNG or TIFF, or - for standard input');
    if (name === 'potts') {
      command.option('--q <n>', 'the number of labels (default: those in the file)', parseNumber);
    }
    addLatticeFlags(command).addOption(
      choice('--boundary <name>', '(default: free)', ['free', 'periodic']),
    );
    register<LatticeFlags>(command, {
      method: name === 'autologistic' ? 'exchange' : 'path-sampling',
      inputs: ({ mask }) => [mask],
      async load(file, flags, warnings) {
        const { q, boundary, sweepMethod, column } = flags;
        const grid = await readGridFile(file, flags, warnings, { column, missing: 'keep' });
        const mask = await readMask(flags.mask, flags, warnings);
        const options = {
          boundary,
          sweepMethod,
          mask,
          neighbours: readNeighbours(flags.neighbours),
          ...(q !== undefined && { q }),
        };
        const model = (await import('../../../models/index.js'))[factory](grid, options);
        return {
          model,
          description: `The ${title}, on ${count(model.size, 'site')} of ${formatShape(grid.shape)}.`,
        };
      },
    });
  }
  addAutonormal(parent, register);
}
