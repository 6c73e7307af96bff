// The labels of 32 sites, bit-sliced: bit `lane` of plane p is bit p of that lane's label.
// Planes past PLANES are never read, so compilers drop all work on them.

struct Planes {
  low: vec4u,
  high: vec4u,
}

const LOW_PLANES = vec4u(0u, 1u, 2u, 3u);
const HIGH_PLANES = vec4u(4u, 5u, 6u, 7u);
const USED = Planes(
  select(vec4u(), vec4u(~0u), LOW_PLANES < vec4u(PLANES)),
  select(vec4u(), vec4u(~0u), HIGH_PLANES < vec4u(PLANES)),
);

// The same label in every lane.
fn planesOf(label: u32) -> Planes {
  return Planes(broadcastBits(label, LOW_PLANES), broadcastBits(label, HIGH_PLANES));
}

fn labelAt(planes: Planes, lane: u32) -> u32 {
  let low = ((planes.low >> vec4u(lane)) & USED.low & vec4u(1u)) << LOW_PLANES;
  let high = ((planes.high >> vec4u(lane)) & USED.high & vec4u(1u)) << HIGH_PLANES;
  let bits = low | high;
  return bits.x | bits.y | bits.z | bits.w;
}

// The lanes in which the labels are equal.
fn sameLabel(a: Planes, b: Planes) -> u32 {
  let differences = ((a.low ^ b.low) & USED.low) | ((a.high ^ b.high) & USED.high);
  return ~(differences.x | differences.y | differences.z | differences.w);
}

// `others`, with `lanes` taken from `chosen`.
fn blend(others: Planes, chosen: Planes, lanes: u32) -> Planes {
  return Planes(
    others.low ^ ((others.low ^ chosen.low) & vec4u(lanes)),
    others.high ^ ((others.high ^ chosen.high) & vec4u(lanes)),
  );
}

// Moves every lane `down` places, then `up` places.
fn shiftPlanes(planes: Planes, down: u32, up: u32) -> Planes {
  return Planes(
    (planes.low >> vec4u(down)) << vec4u(up),
    (planes.high >> vec4u(down)) << vec4u(up),
  );
}
