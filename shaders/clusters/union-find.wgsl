// A union-find forest that any number of invocations may change at once. Entries only ever fall,
// by atomicMin, so nothing waits and the roots do not depend on the order of events.

@group(0) @binding(7) var<storage, read_write> parents: array<atomic<u32>>;

// The root of `start`. Each node on the way is hung from its grandparent.
fn find(start: u32) -> u32 {
  var node = start;
  var parent = atomicLoad(&parents[node]);
  while (parent != node) {
    let grandparent = atomicLoad(&parents[parent]);
    if (grandparent == parent) {
      return parent;
    }
    atomicMin(&parents[node], grandparent);
    node = parent;
    parent = grandparent;
  }
  return node;
}

// Joins two trees. Returns the node that thereby stopped being a root, or NONE.
fn unite(first: u32, second: u32) -> u32 {
  var a = find(first);
  var b = find(second);
  // naga refuses a function that ends in a bare `loop`, even one that only a return can leave.
  while (a != b) {
    let higher = max(a, b);
    b = min(a, b);
    a = atomicMin(&parents[higher], b);
    if (a == higher) {
      return higher;
    }
    // Another invocation linked `higher` first, to `a`, which must now be joined as well.
    a = find(a);
    b = find(b);
  }
  return NONE;
}
