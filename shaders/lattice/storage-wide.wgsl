// Storage for three to eight planes: a cell is one or two vectors, each moved by one access.

@group(0) @binding(1) var<storage, read_write> labels: array<vec4u>;

fn loadPlanes(cell: u32) -> Planes {
  if (PLANES <= 4u) {
    return Planes(labels[cell], vec4u());
  }
  return Planes(labels[2u * cell], labels[2u * cell + 1u]);
}

fn storePlanes(cell: u32, planes: Planes) {
  if (PLANES <= 4u) {
    labels[cell] = planes.low & USED.low;
    return;
  }
  labels[2u * cell] = planes.low;
  labels[2u * cell + 1u] = planes.high & USED.high;
}
