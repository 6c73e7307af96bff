/** Gauss-Legendre quadrature, by Newton's method on the three-term recurrence. */

/** The Legendre polynomial of this degree, and its slope. */
function legendre(degree: number, x: number): [number, number] {
  let [before, value] = [1, x];
  for (let k = 2; k <= degree; k++) {
    [before, value] = [value, ((2 * k - 1) * x * value - (k - 1) * before) / k];
  }
  return [value, (degree * (before - x * value)) / (1 - x * x)];
}

/** In rising order. It is exact for polynomials of a degree below 2·count. */
export function gaussLegendre(count: number, low: number, high: number) {
  const [points, weights] = [new Float64Array(count), new Float64Array(count)];
  for (let k = 0; k < count; k++) {
    let x = -Math.cos((Math.PI * (k + 0.75)) / (count + 0.5));
    for (let step = 0; step < 6; step++) {
      const [value, slope] = legendre(count, x);
      x -= value / slope;
    }
    points[k] = low + ((high - low) * (x + 1)) / 2;
    weights[k] = (high - low) / ((1 - x * x) * legendre(count, x)[1] ** 2);
  }
  return { points, weights };
}
