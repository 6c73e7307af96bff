/** Exact posteriors by quadrature, over counts of lattices that share no code with the samplers. */

/**
 * The normaliser of a free Potts lattice of few columns, by rows. With two labels, `field` is added
 * for each site with label 1.
 */
export function logZByRows([rows, columns], q, beta, field = 0) {
  const states = q ** columns;
  const digit = (state, j) => Math.floor(state / q ** j) % q;
  const own = Array.from({ length: states }, (_, state) => {
    let energy = 0;
    for (let j = 0; j < columns; j++) {
      energy += field * digit(state, j) + beta * (j > 0 && digit(state, j) === digit(state, j - 1));
    }
    return Math.exp(energy);
  });
  let [weights, logZ] = [own.slice(), 0];
  const extra = Math.expm1(beta);
  for (let row = 1; row < rows; row++) {
    // The coupling of two rows is a product over columns, each of which is 1 + extra·identity.
    for (let step = 1; step < states; step *= q) {
      for (let first = 0; first < states; first += step * q) {
        for (let at = first; at < first + step; at++) {
          let total = 0;
          for (let k = 0; k < q; k++) total += weights[at + k * step];
          for (let k = 0; k < q; k++)
            weights[at + k * step] = total + extra * weights[at + k * step];
        }
      }
    }
    const scale = weights.reduce((a, b) => a + b);
    weights = weights.map((weight, state) => (weight / scale) * own[state]);
    logZ += Math.log(scale);
  }
  return logZ + Math.log(weights.reduce((a, b) => a + b));
}

export function autologisticLogZ([rows, columns], field, coupling) {
  const edges = 2 * rows * columns - rows - columns;
  return (
    logZByRows([rows, columns], 2, 2 * coupling, 2 * field) -
    coupling * edges -
    field * rows * columns
  );
}

/** The mean and sd of each coordinate under exp(logDensity), by the midpoint rule on a box. */
export function quadrature(logDensity, box, count = 200) {
  const points = box.reduce(
    (all, [low, high]) =>
      all.flatMap((point) =>
        Array.from({ length: count }, (_, k) => [
          ...point,
          low + ((k + 0.5) * (high - low)) / count,
        ]),
      ),
    [[]],
  );
  const logs = points.map((point) => logDensity(...point));
  const top = logs.reduce((a, b) => Math.max(a, b));
  const average = (of) =>
    points.reduce((total, point, k) => total + Math.exp(logs[k] - top) * of(point), 0);
  const total = average(() => 1);
  return box.map((_, a) => {
    const mean = average((point) => point[a]) / total;
    return { mean, sd: Math.sqrt(average((point) => (point[a] - mean) ** 2) / total) };
  });
}

/** A ±1 lattice with exactly these sums of spins and of products, found by a greedy search. */
export function latticeWith([rows, columns], spins, pairs, uniform) {
  const x = Array.from({ length: rows }, () => new Array(columns).fill(1));
  let sums = [rows * columns, 2 * rows * columns - rows - columns];
  const miss = ([a, b]) => Math.abs(a - spins) + Math.abs(b - pairs);
  while (miss(sums) > 0) {
    const [i, j] = [Math.floor(rows * uniform()), Math.floor(columns * uniform())];
    const around =
      (x[i - 1]?.[j] ?? 0) + (x[i + 1]?.[j] ?? 0) + (x[i][j - 1] ?? 0) + (x[i][j + 1] ?? 0);
    const next = [sums[0] - 2 * x[i][j], sums[1] - 2 * x[i][j] * around];
    if (uniform() < Math.exp(miss(sums) - miss(next))) {
      [x[i][j], sums] = [-x[i][j], next];
    }
  }
  return x;
}
