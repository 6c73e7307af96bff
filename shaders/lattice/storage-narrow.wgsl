// Storage for one or two planes: a cell is that many words.

@group(0) @binding(1) var<storage, read_write> labels: array<u32>;

fn loadPlanes(cell: u32) -> Planes {
  var planes = Planes();
  planes.low.x = labels[PLANES * cell];
  if (PLANES > 1u) {
    planes.low.y = labels[PLANES * cell + 1u];
  }
  return planes;
}

fn storePlanes(cell: u32, planes: Planes) {
  labels[PLANES * cell] = planes.low.x;
  if (PLANES > 1u) {
    labels[PLANES * cell + 1u] = planes.low.y;
  }
}
