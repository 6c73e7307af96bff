/** The data of a kernel field: each node's points, and the space that they are in. */
import { show } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import { rowsOf } from '../../../../math/covariance.js';
import { joinColumnsGradually } from '../../../../math/matrix.js';
import { COST, eachGradually, mapPausing } from '../../../../math/pauses.js';
import type { Pausing, ResultOf } from '../../../../math/pauses.js';
import { clamp } from '../../../../math/vector.js';
import { scalingOf, standardiseAll } from '../../../data/moments.js';
import type { NodeTable } from '../../../data/nodes.js';
import { normalise, readDomain, Space, type Domain, type KernelFunction } from './space.js';

/** With no more different values than this, the data's own are the domain. */
const FEW_VALUES = 32;
/** Gauss-Legendre sums a heat kernel to about 10⁻⁹ with this many points to a bandwidth. */
const POINTS_PER_BANDWIDTH = 5;
const POINTS = { least: 32, most: 256, forVectors: 512 };

function* domainOf(
  nodes: Float64Array[],
  counts: Float64Array,
  dimension: number,
): Pausing<Domain> {
  const distinct = new Set<number>();
  let [low, high] = [Infinity, -Infinity];

  for (const points of nodes) {
    yield* eachGradually(points, COST.call, (value, at) => {
      if (counts[Math.floor(at / dimension)] > 0) {
        low = Math.min(low, value);
        high = Math.max(high, value);
        if (distinct.size <= FEW_VALUES) {
          distinct.add(value);
        }
      }
    });
  }
  return distinct.size <= FEW_VALUES
    ? { values: [...distinct].sort((a, b) => a - b) }
    : { low, high };
}

function requireWithin(domain: Domain, name: string, points: Float64Array, counts: Float64Array) {
  const dimension = points.length / counts.length;
  const isInside = (z: number) =>
    domain === 'sphere' ||
    ('values' in domain ? domain.values.includes(z) : z >= domain.low && z <= domain.high);
  const at = points.findIndex((z, k) => counts[Math.floor(k / dimension)] > 0 && !isInside(z));
  if (at >= 0) {
    const message = `${show(name)} has ${points[at]} in row ${Math.floor(at / dimension) + 1}, which is outside the domain.`;
    throw new InputError('invalid-value', message);
  }
}

function defaultPoints(domain: Domain, dimension: number, bandwidth: number): number {
  if (dimension > 1 || domain === 'sphere') {
    return POINTS.forVectors;
  }
  if ('values' in domain) {
    return domain.values.length;
  }
  const wanted = Math.ceil((POINTS_PER_BANDWIDTH * (domain.high - domain.low)) / bandwidth);
  return clamp(wanted, POINTS.least, POINTS.most);
}

interface PointOptions extends KernelFunction {
  readonly domain?: unknown;
  readonly standardize?: boolean;
  readonly points?: number;
}

export function* readPoints(table: NodeTable, options: PointOptions) {
  const { counts, all } = table;
  const given = options.domain === undefined ? undefined : readDomain(options.domain);
  const { kernel, bandwidth, degree, standardize = given === undefined } = options;
  const dimension = all[0].columns.length;
  const odd = all.find(({ columns }) => columns.length !== dimension);
  if (odd) {
    const message = `The nodes of a kernel field must have equally many columns; ${show(all[0].name)} has ${dimension}, and ${show(odd.name)} has ${odd.columns.length}.`;
    throw new InputError('invalid-value', message);
  }
  const columns = all.flatMap((node) => node.columns);
  const scaling = yield* scalingOf(columns, counts, standardize);
  const moments = scaling.map(({ mean, deviation }) => ({ mean, deviation: deviation || 1 }));
  const nodes = yield* mapPausing(table.nodes, function* (node) {
    const ofNode = moments.slice(all.indexOf(node) * dimension);
    return (yield* joinColumnsGradually(yield* standardiseAll(node.columns, ofNode))).data;
  });
  const domain = given ?? (yield* domainOf(nodes, counts, dimension));
  yield* eachGradually(nodes, COST.call * nodes[0].length, (points, s) =>
    domain === 'sphere'
      ? rowsOf(points, dimension).forEach(normalise)
      : requireWithin(domain, table.nodes[s].name, points, counts),
  );
  return {
    nodes,
    space: new Space(options, domain, dimension),
    points: options.points ?? defaultPoints(domain, dimension, bandwidth),
    model: {
      kernel,
      bandwidth,
      degree,
      domain,
      dimension,
      centres: moments.map(({ mean }) => mean),
      scales: moments.map(({ deviation }) => deviation),
    },
  };
}

export type Points = ResultOf<typeof readPoints>;
