/** The statistics of all nodes of a mixed field, as the matrix that their fits share. */
import { rowsOf } from '../../../../math/covariance.js';
import type { Matrix } from '../../../../math/matrix.js';
import { COST, mapGradually, mapPausing, repeatGradually } from '../../../../math/pauses.js';
import type { Pausing } from '../../../../math/pauses.js';
import { TwoWayMatrix } from '../../../../math/two-way-matrix.js';
import { MOMENT_COST, momentsWith, withIntercept } from '../../../data/moments.js';
import type { NodeType } from '../../../data/node-types.js';
import type { DataNode } from '../../../data/nodes.js';
import type { ExponentialFamily } from './exponential-families.js';
import { familyOf } from './inflated.js';

export interface MixedNode {
  readonly law: NodeType;
  readonly family: ExponentialFamily;
  /** Its first column in the matrix. */
  readonly first: number;
  /** A column for each statistic, with NaN where the node is missing. */
  readonly statistics: Float64Array[];
}

/**
 * Fits see each statistic as (B − mean)/scale. A column that is mostly 0 is left uncentred, so that
 * it stays sparse, and `shifts` is what is still to be taken from it. The last column is of ones.
 */
export interface MixedDesign {
  readonly nodes: MixedNode[];
  readonly x: TwoWayMatrix;
  readonly means: Float64Array;
  readonly scales: Float64Array;
  readonly shifts: Float64Array;
}

/** The same as plain data, which can be posted to a worker. */
export interface StoredDesign extends Omit<MixedDesign, 'nodes' | 'x'> {
  readonly nodes: Omit<MixedNode, 'family'>[];
  readonly columns: Matrix;
}

export function storeDesign({ nodes, x, ...moments }: MixedDesign): StoredDesign {
  const plain = nodes.map(({ law, first, statistics }) => ({ law, first, statistics }));
  return { ...moments, nodes: plain, columns: x.byColumn };
}

export function restoreDesign({ nodes, columns, ...moments }: StoredDesign): MixedDesign {
  const whole = nodes.map((node) => ({ ...node, family: familyOf(node.law) }));
  return { ...moments, nodes: whole, x: new TwoWayMatrix(columns, 'column') };
}

function* statisticsOf({ columns }: DataNode, family: ExponentialFamily): Pausing<Float64Array[]> {
  const rows = columns[0].length;
  const all = rowsOf(new Float64Array(family.size * rows).fill(NaN), rows);
  const [value, ofRow] = [new Float64Array(columns.length), new Float64Array(family.size)];
  yield* repeatGradually(rows, COST.lookup, (i) => {
    if (!Number.isNaN(columns[0][i])) {
      columns.forEach((column, part) => (value[part] = column[i]));
      family.statistics(value, ofRow);
      all.forEach((column, a) => (column[i] = ofRow[a]));
    }
  });
  return all;
}

/** Gaussian nodes are measured from their means, where x and x² are all but unrelated. */
export function* designOf(
  data: readonly DataNode[],
  counts: Float64Array,
  standardize: boolean,
): Pausing<MixedDesign> {
  let width = 0;
  const nodes = yield* mapPausing(data, function* (node): Pausing<MixedNode> {
    const withoutAtoms = () => node.columns[0].map((x) => (node.law.atoms?.includes(x) ? NaN : x));
    const centre = () => momentsWith(withoutAtoms(), counts).mean;
    const law =
      node.law.type === 'gaussian' ? { ...node.law, centre: standardize ? centre() : 0 } : node.law;
    const family = familyOf(law);
    const first = width;
    width += family.size;
    return { law, family, first, statistics: yield* statisticsOf(node, family) };
  });
  const [means, scales, shifts] = rowsOf(new Float64Array(3 * width), width);
  const statistics = nodes.flatMap((node) => node.statistics);
  const columns = yield* mapGradually(statistics, MOMENT_COST * counts.length, (column, c) => {
    const { mean, deviation } = momentsWith(column, counts);
    const zeros = column.reduce((count, value) => count + Number(value === 0), 0);
    const offset = 2 * zeros > column.length ? 0 : mean;
    means[c] = mean;
    scales[c] = (standardize && deviation) || 1;
    shifts[c] = (mean - offset) / scales[c];
    return column.map((value) => ((Number.isNaN(value) ? mean : value) - offset) / scales[c]);
  });
  const { x } = yield* withIntercept(columns, counts.length);
  return { nodes, x, means, scales, shifts };
}
