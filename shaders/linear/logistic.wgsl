// The logistic loss, finite and accurate at any margin. Its twin is src/math/logistic.ts.

// log(1 + x) for x from 0 to 1, as 2 atanh(x / (2 + x)). WGSL's log is poor near 1.
fn log1p(x: vec4f) -> vec4f {
  let s = x / (2.0 + x);
  let t = s * s;
  let tail = 1.0 / 9.0 + t * (1.0 / 11.0 + t * (1.0 / 13.0 + t / 15.0));
  return 2.0 * s * (1.0 + t * (1.0 / 3.0 + t * (1.0 / 5.0 + t * (1.0 / 7.0 + t * tail))));
}

fn rowLoss(margin: vec4f, label: vec4f) -> RowLoss {
  // The probability of the less likely class is odds / (1 + odds), so nothing can overflow.
  let odds = select(exp(-min(abs(margin), vec4f(80.0))), vec4f(), abs(margin) >= vec4f(80.0));
  let unlikely = odds / (1.0 + odds);
  let isPositive = margin >= vec4f();
  let miss = select(label, 1.0 - label, isPositive);
  return RowLoss(
    miss * abs(margin) + log1p(odds),
    select(unlikely - miss, miss - unlikely, isPositive),
    unlikely / (1.0 + odds),
  );
}
