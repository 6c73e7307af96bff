import { expect, test } from 'vitest';
import { CoarseColumns } from '../../src/kernels/lasso/coarse-columns.js';
import { LassoWorkspace } from '../../src/kernels/lasso/workspace.js';
import { finish } from '../../src/math/pauses.js';
import { TwoWayMatrix } from '../../src/math/two-way-matrix.js';
import { normals } from '../support/random.js';

const ROWS = 1203;
const normal = normals(1);
const vectorOf = (valueAt) => Float64Array.from({ length: ROWS }, (_, i) => valueAt(i));
const VECTORS = {
  normal: vectorOf(normal),
  // Their integer products are the largest that there can be.
  constant: vectorOf(() => -3e50),
  // All but one entry are rounded away, and by the most that rounding can take.
  spiked: vectorOf((i) => (i === 7 ? 4095e-9 : 0.499e-9)),
  level: vectorOf((i) => Number(i !== 7)),
  zero: vectorOf(() => 0),
};

test.each(Object.keys(VECTORS))('rounded products with a %s column keep their bound', (name) => {
  const column = VECTORS[name];
  const space = new LassoWorkspace(new TwoWayMatrix({ shape: [1, ROWS], data: column }, 'column'));
  const coarse = new CoarseColumns(space);
  for (const vector of Object.values(VECTORS)) {
    const { products, relativeError } = finish(
      coarse.multiplyTransposed(Uint32Array.of(0), vector),
    );
    const exact = column.reduce((total, value, i) => total + value * vector[i], 0);
    const bound = relativeError * Math.hypot(...column) * Math.hypot(...vector);
    expect(Math.abs(products[0] - exact)).toBeLessThanOrEqual(bound);
    expect(relativeError).toBeLessThan(0.01);
  }
  space.destroy();
});
