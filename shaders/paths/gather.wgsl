// Copies the working set's columns from one block of a dense matrix into a matrix of their own. Both
// are stored transposed, in blocks of 4 x 4.

@group(0) @binding(1) var<storage, read> members: array<u32>;
@group(0) @binding(2) var<storage, read> entries: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> gathered: array<vec4f>;

fn entryAt(column: u32, rowBlock: u32, rowBlocks: u32) -> u32 {
  return 4u * ((column / 4u) * rowBlocks + rowBlock) + column % 4u;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn gatherColumns(@builtin(global_invocation_id) id: vec3u) {
  let rowBlocks = (params.rows + 3u) / 4u;
  let task = taskOf(id, rowBlocks);
  if (!task.exists) {
    return;
  }
  let member = members[task.index];
  let at = entryAt(task.index, task.lane, rowBlocks);
  if (member == NONE) {
    gathered[at] = vec4f();
  } else if (member >= params.firstColumn && member < params.endColumn) {
    gathered[at] = entries[entryAt(member - params.firstColumn, task.lane, rowBlocks)];
  }
}
