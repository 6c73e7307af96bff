/** The CRC-32 of gzip and PNG, so that any language's standard library can recompute a checksum. */

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) {
    crc = (crc >>> 1) ^ (0xedb88320 & -(crc & 1));
  }
  return crc;
});

/** The checksum of `parts` joined end to end, as eight hexadecimal digits. */
export function crc32(parts: readonly Uint8Array[]): string {
  let crc = -1;
  for (const bytes of parts) {
    for (let i = 0; i < bytes.length; i++) {
      crc = TABLE[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
    }
  }
  return (~crc >>> 0).toString(16).padStart(8, '0');
}
