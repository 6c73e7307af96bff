/** A running CRC-32, as gzip and PNG store it, fast enough to check every byte of a large file. */
import { finish, foldRanges, type Pausing } from './pauses.js';

const POLYNOMIAL = 0xedb88320;

/** Entry `256 * k + byte` is the remainder of `byte` followed by k zero bytes. */
const SLICES = new Int32Array(4 * 256).map((_, entry) => {
  let remainder = entry & 0xff;
  for (let shifts = 8 * (1 + (entry >> 8)); shifts > 0; shifts--) {
    remainder = remainder & 1 ? (remainder >>> 1) ^ POLYNOMIAL : remainder >>> 1;
  }
  return remainder;
});

/** The checksum of some bytes whose own checksum is `previous`, followed by `bytes`. */
export function updateCrc(previous: number, bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let crc = ~previous;
  let i = 0;
  for (; i + 4 <= bytes.length; i += 4) {
    crc ^= view.getInt32(i, true);
    crc =
      SLICES[768 + (crc & 0xff)] ^
      SLICES[512 + ((crc >>> 8) & 0xff)] ^
      SLICES[256 + ((crc >>> 16) & 0xff)] ^
      SLICES[crc >>> 24];
  }
  for (; i < bytes.length; i++) {
    crc = SLICES[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  }
  return ~crc >>> 0;
}

/** The same for bytes that may be very many. */
export function crcGradually(bytes: Uint8Array, previous = 0): Pausing<number> {
  return foldRanges(bytes.length, 1, previous, (start, end, before) =>
    updateCrc(before, bytes.subarray(start, end)),
  );
}

/** The CRC-32 of `parts` one after another, in hexadecimal. */
export function* checksumGradually(parts: readonly Uint8Array[]): Pausing<string> {
  let crc = 0;
  for (const part of parts) {
    crc = yield* crcGradually(part, crc);
  }
  return crc.toString(16).padStart(8, '0');
}

export function checksumOf(parts: readonly Uint8Array[]): string {
  return finish(checksumGradually(parts));
}
