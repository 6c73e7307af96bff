/** Seeded test data, from a generator that has nothing to do with the one under test. */

/** A function that returns uniform numbers in (0, 1): Lehmer's generator with multiplier 48271. */
export function uniforms(seed) {
  let state = 1 + ((seed * 7919 + 104729) % 2147483646);
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  next();
  return next;
}

export function normals(seed) {
  const uniform = uniforms(seed);
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

export function normalMatrix(rows, columns, seed, scale = 1) {
  const normal = normals(seed);
  return {
    shape: [rows, columns],
    data: new Float64Array(rows * columns).map(() => scale * normal()),
  };
}

export function toRows({ shape: [rows, columns], data }) {
  return Array.from({ length: rows }, (_, i) =>
    Array.from(data.subarray(i * columns, (i + 1) * columns)),
  );
}

/** Compressed sparse rows of a list of rows. */
export function toSparse(rows) {
  const indptr = [0];
  const indices = [];
  const data = [];
  for (const row of rows) {
    row.forEach((value, j) => {
      if (value !== 0) {
        indices.push(j);
        data.push(value);
      }
    });
    indptr.push(data.length);
  }
  return { shape: [rows.length, rows[0].length], data, indices, indptr };
}

/**
 * Text-like data: each row has `perRow` features, the low-numbered far more often than the high,
 * and labels that depend on one feature in a thousand.
 */
export function wordCounts(rows, features, perRow, seed) {
  const [uniform, normal] = [uniforms(seed), normals(seed + 1)];
  const truth = new Float64Array(features).map((_, j) =>
    j < features / 10 && j % 100 === 0 ? 4 * normal() : 0,
  );
  const indptr = new Uint32Array(rows + 1).map((_, i) => i * perRow);
  const indices = new Uint32Array(rows * perRow);
  const data = new Float64Array(rows * perRow).map(() => 0.5 + uniform());
  const y = new Uint8Array(rows);
  for (let i = 0; i < rows; i++) {
    const chosen = new Set();
    while (chosen.size < perRow) {
      chosen.add(Math.floor(features * uniform() ** 3));
    }
    indices.set(Uint32Array.from(chosen).sort(), i * perRow);
    let margin = 0;
    for (let k = indptr[i]; k < indptr[i + 1]; k++) {
      margin += truth[indices[k]] * data[k];
    }
    y[i] = Number(uniform() < 1 / (1 + Math.exp(-margin)));
  }
  return { x: { shape: [rows, features], data, indices, indptr }, y };
}
