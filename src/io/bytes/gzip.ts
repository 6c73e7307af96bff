/**
 * Streams the content of a gzip file (RFC 1952) of one member or many. fflate inflates, because
 * `DecompressionStream` in browsers refuses a second member. fflate skips each member's checksum
 * and length, so they are checked here: damaged data must not pass for other numbers.
 */
import { Gunzip } from 'fflate';
import type { Report } from '../report.js';
import { updateCrc } from '../../math/crc32.js';
import { Pieces } from './pieces.js';
import { concatenate, viewOf, type Blocks } from './blocks.js';

const TRAILER_BYTES = 8;

export async function* gunzip(blocks: Blocks, report: Report): Blocks {
  const output: Uint8Array[] = [];
  const pieces = new Pieces();
  let crc = 0;
  let length = 0;
  // A member's trailer is found when the next one starts, which may be a block later.
  let previous: Uint8Array = new Uint8Array();
  let current: Uint8Array = new Uint8Array();
  let consumed = 0;

  function endMember(end: number): void {
    const start = end - TRAILER_BYTES - (consumed - current.length - previous.length);
    const fromPrevious = previous.subarray(start, start + TRAILER_BYTES);
    const rest = current.subarray(Math.max(0, start - previous.length));
    const trailer = viewOf(
      concatenate([fromPrevious, rest.subarray(0, TRAILER_BYTES - fromPrevious.length)]),
    );
    if (trailer.getUint32(0, true) !== crc || trailer.getUint32(4, true) !== length >>> 0) {
      throw new Error('The checksum does not match.');
    }
    crc = 0;
    length = 0;
  }

  const inflater = new Gunzip((bytes) => {
    crc = updateCrc(crc, bytes);
    length += bytes.length;
    output.push(bytes);
    pieces.noteOutput(bytes);
  });
  inflater.onmember = endMember;

  function push(block: Uint8Array, isLast: boolean): Uint8Array[] {
    try {
      inflater.push(block, isLast);
      if (isLast) endMember(consumed);
    } catch {
      throw report.invalid('the gzip data are cut short or damaged. Copy or download it again.');
    }
    return output.splice(0);
  }

  for await (const block of blocks) {
    previous = current;
    current = block;
    consumed += block.length;
    for (const piece of pieces.of(block)) yield* push(piece, false);
  }
  yield* push(new Uint8Array(), true);
}
