// The terms of a Conway-Maxwell-Poisson distribution, measured from its mode. Their logs reach 10^9
// within the supported range, so nothing here forms one of them, only differences.

struct Distribution {
  mode: f32,
  // log(term(mode + 1) / term(mode)), from the host's f64.
  slope: f32,
  nu: f32,
}

// atanh(u) - u, for |u| up to 1/7.
fn atanhTail(u: f32) -> f32 {
  let v = u * u;
  return u * v * (1.0 / 3.0 + v * (1.0 / 5.0 + v * (1.0 / 7.0 + v / 9.0)));
}

// log((x + step) / x). The built-in log is good only to 2^-21 near 1.
fn logRatio(x: f32, step: f32) -> f32 {
  let u = step / (2.0 * x + step);
  return select(log((x + step) / x), 2.0 * (u + atanhTail(u)), abs(u) < 1.0 / 7.0);
}

// 1 - exp(x), for x below 0.
fn complement(x: f32) -> f32 {
  let series = -x * (1.0 + x / 2.0 * (1.0 + x / 3.0 * (1.0 + x / 4.0 * (1.0 + x / 5.0))));
  return select(1.0 - exp(x), series, x > -0.1);
}

// log Gamma(z) less Stirling's formula, for a whole z of 1 or more.
fn stirlingError(z: f32) -> f32 {
  let v = 1.0 / (z * z);
  let series = (1.0 / 12.0 - v * (1.0 / 360.0 - v / 1260.0)) / z;
  return select(series, select(0.041340696, 0.081061467, z < 1.5), z < 2.5);
}

// log(term(mode + step) / term(mode)). The deviance is summed as Loader (2000) does, so nothing cancels.
fn height(law: Distribution, step: f32) -> f32 {
  let x = law.mode + 1.0;
  let u = step / (2.0 * x + step);
  let rise = logRatio(x, step);
  let near = step * u + 2.0 * (x + step) * atanhTail(u);
  let deviance = select((x + step) * rise - step, near, abs(u) < 1.0 / 7.0);
  let bend = deviance - rise / 2.0 + stirlingError(x + step) - stirlingError(x);
  return step * law.slope - law.nu * select(bend, 0.0, step == 0.0 || step == 1.0);
}
