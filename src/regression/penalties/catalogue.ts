/** Every penalty, and how it is laid on the columns of a model matrix. The first is the default. */
import { invalidOption, isList } from '../../core/checks.js';
import { parseList, parseNumber } from '../../core/flag-values.js';
import * as option from '../../core/options.js';
import type { Pausing } from '../../math/pauses.js';
import { ElasticNet } from './elastic-net.js';
import { perCoordinate, type Layout, type PenaltyKind } from './layout.js';
import type { Penalty } from './penalty.js';
import { DEFAULT_CONCAVITY, Scad } from './scad.js';
import { SparseGroup } from './sparse-group.js';

/** Ridge has no λ that makes all weights 0, so its grid starts where this α's would, as in glmnet. */
const LEAST_GRID_ALPHA = 1e-3;

const MIXED = {
  alpha: option.number({
    help: "The lasso's share of a mixed penalty. An elastic net with 0 is ridge.",
    min: 0,
    max: 1,
    default: 0.5,
  }),
};

const GROUPED = {
  groups: option.deferred<ArrayLike<string | number>>({
    help: 'Columns that enter together. Its flag may be repeated.',
    range: 'lists of columns, or a name of a group for each feature',
    byDefault: 'each column alone, with all its indicators and classes',
    flag: {
      name: 'group',
      value: 'columns',
      parse: (text, earlier) => [...Array.from(isList(earlier) ? earlier : []), parseList(text)],
    },
  }),
};

function checkConcavity(name: string, given: unknown): number {
  if (typeof given !== 'number' || !(given > 2 && given < Infinity)) {
    throw invalidOption(name, 'a finite number above 2', given);
  }
  return given;
}

const CONCAVE = {
  concavity: option.custom<number, number, number>(
    { range: 'a number above 2', check: checkConcavity, flag: { value: 'a', parse: parseNumber } },
    { help: "SCAD's a: coefficients beyond a·λ are not shrunk.", default: DEFAULT_CONCAVITY },
  ),
};

function* elasticNet(layout: Layout, alpha: number): Pausing<Penalty> {
  return new ElasticNet(
    yield* perCoordinate(layout, (factor, scale) => alpha * factor * scale),
    yield* perCoordinate(layout, (factor, scale) => (1 - alpha) * factor * scale * scale),
  );
}

/** A group's norm is weighted by the root of its number of features, and by their mean factor. */
function* sparseGroup(layout: Layout, alpha: number): Pausing<Penalty> {
  const { matrix, outputs, groupOf, factors } = layout;
  const { features } = matrix;
  const l1 = yield* perCoordinate(layout, (factor) => alpha * factor);
  const starts = [0];
  const l2 = [];
  for (let first = 0, j = 0, total = 0; j < features.length; j++) {
    total += factors?.[features[j]] ?? 1;
    if (
      j + 1 === features.length ||
      !groupOf ||
      groupOf[features[j + 1]] !== groupOf[features[j]]
    ) {
      starts.push((j + 1) * outputs);
      l2.push(((1 - alpha) * total) / Math.sqrt(j + 1 - first));
      [first, total] = [j + 1, 0];
    }
  }
  if (matrix.hasIntercept) {
    starts.push(l1.length);
    l2.push(0);
  }
  return new SparseGroup(Uint32Array.from(starts), Float64Array.from(l2), l1);
}

export const PENALTIES = [
  {
    name: 'lasso',
    summary: 'The sum of the sizes of the coefficients.',
    options: {},
    build: (layout) => elasticNet(layout, 1),
  } as const satisfies PenaltyKind,
  {
    name: 'elastic-net',
    summary: 'A mix of the lasso and ridge.',
    options: MIXED,
    build: (layout, { alpha }) => elasticNet(layout, alpha),
    buildForGrid: (layout, { alpha }) =>
      alpha < LEAST_GRID_ALPHA ? elasticNet(layout, LEAST_GRID_ALPHA) : undefined,
  } as const satisfies PenaltyKind<typeof MIXED>,
  {
    name: 'group',
    summary: 'The group lasso, which takes in or leaves out whole groups.',
    options: GROUPED,
    build: (layout) => sparseGroup(layout, 0),
  } as const satisfies PenaltyKind,
  {
    name: 'sparse-group',
    summary: 'A mix of the lasso and the group lasso.',
    options: { ...GROUPED, ...MIXED },
    build: (layout, { alpha }) => (alpha === 1 ? elasticNet : sparseGroup)(layout, alpha),
  } as const satisfies PenaltyKind<typeof GROUPED & typeof MIXED>,
  {
    name: 'scad',
    summary: 'Like the lasso near 0, but it leaves large coefficients unshrunk. It is not convex.',
    options: CONCAVE,
    *build(layout, { concavity }) {
      const factors = yield* perCoordinate(layout, (factor) => factor);
      return new Scad(factors, yield* perCoordinate(layout, (_, scale) => scale), concavity);
    },
  } as const satisfies PenaltyKind<typeof CONCAVE>,
] as const;

export type PenaltyName = (typeof PENALTIES)[number]['name'];
