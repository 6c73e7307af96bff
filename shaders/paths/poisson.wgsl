// Half the Poisson deviance. Beyond LARGEST_MARGIN the mean stands still, so nothing overflows.

fn rowLoss(margin: vec4f, label: vec4f) -> RowLoss {
  let bounded = min(margin, vec4f(LARGEST_MARGIN));
  let mean = exp(max(bounded, vec4f(-80.0)));
  let d = bounded - log(max(label, vec4f(1e-30)));
  // Near a large label the plain form would cancel, so exp(d) - 1 - d comes from its series.
  let isNear = (abs(d) < vec4f(0.5)) & (label > vec4f());
  let t = clamp(d, vec4f(-0.5), vec4f(0.5));
  let tail = 1.0 / 120.0 + t * (1.0 / 720.0 + t * (1.0 / 5040.0 + t / 40320.0));
  let excess = t * t * (0.5 + t * (1.0 / 6.0 + t * (1.0 / 24.0 + t * tail)));
  return RowLoss(
    select(mean - label - label * d, label * excess, isNear),
    select(mean - label, label * (t + excess), isNear),
    mean,
  );
}
