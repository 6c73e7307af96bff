/** The point processes of `isinglass infer`. */
import type { Command } from 'commander';
import type { Model, PointsInput } from '../../../models/index.js';
import { openInput } from '../../shared/files.js';
import { parseNumber, parseNumbers, readOptionsOf, type ReadFlags } from '../../shared/flags.js';
import type { Register } from './command.js';
import { count } from '../../shared/output.js';

interface Flags extends ReadFlags {
  readonly window?: number[];
  readonly radius: number;
  readonly hardCore?: number;
}

type Build = (
  models: typeof import('../../../models/index.js'),
  points: PointsInput,
  flags: Flags,
) => Model;

export function addPointModels(parent: Command, register: Register): void {
  const commandFor = (name: string, title: string) =>
    parent
      .command(name)
      .description(`the ${title}`)
      .argument('<file>', 'a table with the columns x and y, or - for standard input')
      .option(
        '--window <list>',
        'the rectangle that was searched: xMin,xMax,yMin,yMax',
        parseNumbers,
      );
  const add = (command: Command, method: string, build: Build) =>
    register<Flags>(command, {
      method,
      async load(file, flags, warnings) {
        const { source, fileName } = await openInput(file);
        const { readPoints } = await import('../../../io/index.js');
        const points = await readPoints(source, { ...readOptionsOf(flags), fileName });
        warnings.push(...points.warnings);
        return {
          model: build(await import('../../../models/index.js'), points, flags),
          description: `T${command.description().slice(1)}, on ${count(points.x.length, 'point')}.`,
        };
      },
    });
  add(
    commandFor('strauss', 'Strauss point process').requiredOption(
      '--radius <distance>',
      'within which points repel each other',
      parseNumber,
    ),
    'exchange',
    (models, points, { window, radius }) => models.straussModel(points, { window, radius }),
  );
  add(
    commandFor('soft-core', 'very-soft-core point process'),
    'dmh',
    (models, points, { window }) => models.softCoreModel(points, { window }),
  );
  add(
    commandFor('attraction-repulsion', 'attraction-repulsion point process').option(
      '--hard-core <distance>',
      'no two points are this close (default: 0)',
      parseNumber,
    ),
    'dmh',
    (models, points, { window, hardCore }) =>
      models.attractionRepulsionModel(points, { window, hardCore }),
  );
}
