// Half the squared error.

fn rowLoss(margin: vec4f, label: vec4f) -> RowLoss {
  let residual = margin - label;
  return RowLoss(residual * residual / 2.0, residual, vec4f(1.0));
}
