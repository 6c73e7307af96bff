// Adds up the segments of a lane's sums.

@group(0) @binding(1) var<storage, read> rowSums: array<RowSums>;
@group(0) @binding(2) var<storage, read> columnSums: array<ColumnSums>;

fn totalOfRows(lane: u32) -> RowSums {
  var total = RowSums();
  for (var segment = 0u; segment < params.rowSegments; segment++) {
    let part = rowSums[segment * width() + lane];
    total.loss += part.loss;
    total.curvature += part.curvature;
    total.heldWeight += part.heldWeight;
    total.heldLoss += part.heldLoss;
    total.heldNoise += part.heldNoise;
    total.wrong += part.wrong;
    total.doubtful += part.doubtful;
  }
  return total;
}

fn totalOfColumns(lane: u32) -> ColumnSums {
  var total = ColumnSums();
  for (var segment = 0u; segment < params.columnSegments; segment++) {
    let part = columnSums[segment * width() + lane];
    total.slope += part.slope;
    total.curvature += part.curvature;
    total.length += part.length;
    total.along += part.along;
    total.across += part.across;
    total.residual += part.residual;
    total.size += part.size;
    total.pull += part.pull;
    total.slack += part.slack;
    total.penalty += part.penalty;
    total.nonzeros += part.nonzeros;
    total.fading += part.fading;
    total.nearing += part.nearing;
    total.large += part.large;
    total.shrinkage = max(total.shrinkage, part.shrinkage);
    total.nextEntry = max(total.nextEntry, part.nextEntry);
    offerEntry(&total, part.entry, part.entering);
  }
  return total;
}
