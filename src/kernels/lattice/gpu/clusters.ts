/** The dispatches of a Swendsen-Wang sweep: a fixed number, however the clusters wind. */
import type { Command } from '../../../engine/commands.js';
import type { Shader } from '../../../engine/shader.js';
import { NONE } from '../geometry.js';
import type { Group, Part } from './group.js';
import type { LatticeShaders } from './shaders.js';

/** The work of each step for one site, roughly in nanoseconds of a CPU core. */
const SITE_COST = 4;

/** The buffers that only Swendsen-Wang needs. They are made at its first sweep. */
export interface Forest {
  readonly slabs: readonly Readonly<Record<'bonds' | 'parents' | 'linked', GPUBuffer>>[];
  readonly seamParents: GPUBuffer;
  readonly seamKeys: GPUBuffer;
}

/** A forest covers a slab's own layers and, in a split lattice, the ghost of the one before. */
function forestLines(group: Group, part: Part): number {
  const hasGhost = group.parts.length > 1 && part.layerBefore !== NONE;
  return (part.layers + Number(hasGhost)) * group.context.spec.layout.rows.size;
}

function seamNodes({ parts, context }: Group): number {
  const { rows, columns } = context.spec.layout;
  return parts.length > 1 ? parts.length * rows.size * columns.size : 0;
}

export async function createForest(group: Group): Promise<Forest> {
  const { spec, buffers } = group.context;
  const { columns, neighbours } = spec.layout;
  const seamParents = await buffers.zeros('sites between slabs', seamNodes(group));
  const seamKeys = await buffers.zeros('sites between slabs', seamNodes(group));
  const slabs = [];
  for (const part of group.parts) {
    const lines = group.chains * forestLines(group, part);
    const segments = lines * Math.ceil(columns.size / 32);
    slabs.push({
      bonds: await buffers.zeros('bonds', (segments * neighbours) / 2),
      parents: await buffers.zeros('cluster labels', lines * columns.size),
      linked: await buffers.zeros('cluster links', segments),
    });
  }
  return { slabs, seamParents, seamKeys };
}

/** The commands of one update, without its measurement. */
export async function clusterCommands(
  group: Group,
  shaders: LatticeShaders,
  { slabs, seamParents, seamKeys }: Forest,
  hasFields: boolean,
): Promise<Command[]> {
  const { parts } = group;
  const { rows, columns, words } = group.context.spec.layout;
  const { tileLines } = shaders.tuning;
  const segments = Math.ceil(columns.size / 32);
  const hasSeams = parts.length > 1;
  // Each phase must have ended on every slab before the next begins on any.
  const labelling: Promise<Command>[] = [];
  const linking: Promise<Command>[] = [];
  const vetoing: Promise<Command>[] = [];
  const relabelling: Promise<Command>[] = [];

  for (const [i, part] of parts.entries()) {
    const lines = part.layers * rows.size;
    const allLines = forestLines(group, part);
    const buffers = { ...slabs[i], seamParents, seamKeys };
    const step = async (shader: Shader, perChain: number, sitesEach: number, extra = {}) => {
      const launch = await group.launcher(shader, part, { ...buffers, ...extra });
      const seamBefore = (i + parts.length - 1) % parts.length;
      const params = { forestLines: allLines, seamBefore, seamAfter: i };
      return launch(perChain, sitesEach * SITE_COST, params);
    };
    const tiles = Math.ceil(allLines / tileLines) * segments;
    labelling.push(
      step(shaders.placeBonds(), lines * words, 64),
      step(shaders.forest('labelTiles'), tiles, 32 * tileLines),
      step(shaders.forest('mergeTiles'), lines * segments, 32),
      step(shaders.forest('flattenLinks'), allLines * segments, 8),
    );
    if (hasSeams) {
      const onSeams = { parents: seamParents, slabParents: slabs[i].parents };
      const seamSites = (allLines - lines + rows.size) * columns.size;
      if (i === 0) {
        linking.push(step(shaders.forest('resetSeams'), seamNodes(group), 1, onSeams));
      }
      linking.push(step(shaders.forest('linkSeams'), seamSites, 8, onSeams));
      if (i === parts.length - 1) {
        linking.push(step(shaders.forest('resolveSeams'), seamNodes(group), 8, onSeams));
      }
    }
    if (hasFields) {
      vetoing.push(step(shaders.veto(hasSeams), 2 * lines * words, 256));
    }
    relabelling.push(step(shaders.relabel(hasFields, hasSeams), lines * words, 64));
  }
  // Their shaders compile side by side.
  const steps = await Promise.all([...labelling, ...linking, ...vetoing, ...relabelling]);
  return [...steps, ...group.ghostCopies()];
}
