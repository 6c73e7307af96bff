/**
 * Streams the content of a gzip file (RFC 1952) of one member or many. fflate inflates, because
 * `DecompressionStream` in browsers refuses a second member. fflate skips each member's checksum
 * and length, so they are checked here: damaged data must not pass for other numbers.
 */
import { Gunzip } from 'fflate';
import { updateCrc } from '../../math/crc32.js';
import { clamp } from '../../math/vector.js';
import type { Report } from '../report.js';
import { concatenate, viewOf, type Blocks } from './blocks.js';

const TRAILER_BYTES = 8;

/**
 * A piece of a block is inflated without a pause. It may grow a thousandfold, but each has a fixed
 * cost too, so they are short only where the last gave much.
 */
const PIECE_BYTES = { least: 2 ** 11, most: 2 ** 14, wantedOutput: 2 ** 20 };

export async function* gunzip(blocks: Blocks, report: Report): Blocks {
  const output: Uint8Array[] = [];
  let pieceLength = PIECE_BYTES.least;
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
    for (let at = 0; at < block.length;) {
      const piece = block.subarray(at, at + pieceLength);
      at += piece.length;
      const inflated = push(piece, false);
      const gain = inflated.reduce((total, bytes) => total + bytes.length, 1);
      const wanted = Math.floor((piece.length * PIECE_BYTES.wantedOutput) / gain);
      pieceLength = clamp(wanted, PIECE_BYTES.least, PIECE_BYTES.most);
      yield* inflated;
    }
  }
  yield* push(new Uint8Array(), true);
}
