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
