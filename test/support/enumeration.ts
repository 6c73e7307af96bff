/** Exact Potts moments by brute force. It shares no code with the kernels, not even the edges. */

export function edgesOf({ shape, neighbours, boundary, mask }) {
  const [layers, rows, columns] = shape.length === 3 ? shape : [1, ...shape];
  const sites = layers * rows * columns;
  const position = (i) => [
    Math.floor(i / (rows * columns)),
    Math.floor(i / columns) % rows,
    i % columns,
  ];
  const edges = [];
  for (let a = 0; a < sites; a++) {
    for (let b = 0; b < a; b++) {
      const distances = [layers, rows, columns].map((side, axis) => {
        const apart = Math.abs(position(a)[axis] - position(b)[axis]);
        return boundary === 'periodic' ? Math.min(apart, side - apart) : apart;
      });
      const distance =
        neighbours === 8 ? Math.max(...distances) : distances.reduce((x, y) => x + y);
      if (distance === 1 && (!mask || (mask[a] && mask[b]))) {
        edges.push([a, b]);
      }
    }
  }
  return edges;
}

/**
 * The means of S, of S² and of the count of label 0. Without fields, labels are interchangeable,
 * so each partition of the sites is visited once with its multiplicity, and q may be large.
 */
export function exactMoments(model) {
  const { shape, q, beta, mask, labelField, siteField } = model;
  const sites = shape.reduce((a, b) => a * b);
  const earlier = Array.from({ length: sites }, () => []);
  edgesOf(model).forEach(([a, b]) => earlier[a].push(b));
  const isSymmetric = !labelField && !siteField;
  const labels = new Array(sites).fill(0);
  const sums = { total: 0, matches: 0, squares: 0, zeros: 0 };

  function visit(site, used, weight, matches, zeros) {
    if (site === sites) {
      const probability = weight * Math.exp(beta * matches);
      sums.total += probability;
      sums.matches += probability * matches;
      sums.squares += probability * matches ** 2;
      sums.zeros += probability * zeros;
    } else if (mask && !mask[site]) {
      visit(site + 1, used, weight, matches, zeros);
    } else {
      for (let label = 0; label < (isSymmetric ? Math.min(q, used + 1) : q); label++) {
        labels[site] = label;
        const field = (labelField?.[label] ?? 0) + (siteField?.[site * q + label] ?? 0);
        const ways = isSymmetric && label === used ? q - used : 1;
        const gained = earlier[site].filter((other) => labels[other] === label).length;
        const zero = isSymmetric ? 1 / q : Number(label === 0);
        visit(
          site + 1,
          Math.max(used, label + 1),
          weight * ways * Math.exp(field),
          matches + gained,
          zeros + zero,
        );
      }
    }
  }
  visit(0, 0, 1, 0, 0);
  const { total, matches, squares, zeros } = sums;
  return { matches: matches / total, squares: squares / total, zeros: zeros / total };
}

export function average(values) {
  return values.reduce((a, b) => a + b, 0) / values.length;
}

/** The mean of independent values, and its standard error. */
export function meanWithError(values) {
  const mean = average(values);
  const variance = average(values.map((value) => (value - mean) ** 2));
  return { mean, error: Math.sqrt(variance / (values.length - 1)) };
}
