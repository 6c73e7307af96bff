// The integers that the host built for each chain: see src/kernels/lattice/tables.ts.

@group(0) @binding(3) var<storage, read> tables: array<u32>;

fn table(index: u32) -> u32 {
  return tables[POWER_COUNT + chain * TABLE_LENGTH + index];
}
