// The heat bath for beta >= 0 and no field, at a cost that does not grow with q.
// Its twin is cpu/rule-copy.ts.
//
// A label held by n neighbours has weight exp(beta n) = 1 + n w(n), w(n) = (exp(beta n) - 1) / n.
// So: with weight Q draw a uniform label, and otherwise copy a neighbour, each with weight w(n).

fn chooseLabel(site: u32, around: Labels, random: u32) -> u32 {
  var sharing: array<u32, NEIGHBOURS>;
  var most = 0u;
  for (var direction = 0u; direction < NEIGHBOURS; direction++) {
    let label = around[direction / 4u][direction % 4u];
    sharing[direction] = select(countLabel(around, label), 0u, label == NONE);
    most = max(most, sharing[direction]);
  }
  // The row for `most` is scaled to fill a word. Its entry 0 is the weight of one uniform label.
  let row = COPY_WEIGHTS_AT + most * (NEIGHBOURS + 1u);
  var total = Q * table(row);
  var starts: array<u32, NEIGHBOURS>;
  for (var direction = 0u; direction < NEIGHBOURS; direction++) {
    starts[direction] = total;
    total += select(table(row + sharing[direction]), 0u, sharing[direction] == 0u);
  }
  let pick = scaleWord(random, total);
  var label = pick % Q;
  for (var direction = 0u; direction < NEIGHBOURS; direction++) {
    label = select(label, around[direction / 4u][direction % 4u], pick >= starts[direction]);
  }
  return label;
}
