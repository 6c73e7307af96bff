/**
 * Decodes blocks of bytes to text. A byte-order mark decides first, then the `encoding` option,
 * then the zero bytes of UTF-16. Anything else is UTF-8 if it can be, and Windows-1252 if not.
 */
import { concatenate } from '../bytes/blocks.js';
import { startsWith } from '../bytes/signatures.js';
import type { Report } from '../report.js';

/** Decodes the next block. An empty block ends the file. */
type Decoder = (block: Uint8Array) => string;

/** The line that is reached after `text`, which is the start of the block being decoded. */
type LineAfter = (text: string) => number;

const MARKS = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
] as const;

const SAMPLE_BYTES = 1024;
const REPLACEMENT = '\ufffd';
const REMEDY = 'Save the file as UTF-8, or set the encoding option.';

/** Bytes 0x80 to 0x9f. Node 20 decodes Windows-1252 as Latin-1, which has controls there. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function createDecoder(
  head: Uint8Array,
  option: string | undefined,
  report: Report,
  lineAfter: LineAfter,
): Decoder {
  const marked = report.isText ? 'utf-8' : MARKS.find(([mark]) => startsWith(head, mark))?.[1];
  const encoding = marked ?? option ?? unmarkedUtf16(head.subarray(0, SAMPLE_BYTES));
  return encoding === undefined
    ? guessingDecoder(report, lineAfter)
    : fixedDecoder(encoding, report, lineAfter);
}

/** Digits and delimiters in UTF-16 have a zero in every other byte. */
function unmarkedUtf16(sample: Uint8Array): string | undefined {
  const zeros = [0, 0];
  sample.forEach((byte, i) => (zeros[i % 2] += Number(byte === 0)));
  const [even, odd] = zeros;
  if (odd > sample.length / 4 && even < odd / 8) return 'utf-16le';
  if (even > sample.length / 4 && odd < even / 8) return 'utf-16be';
  return undefined;
}

function repairWindows1252(text: string): string {
  return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]);
}

function fixedDecoder(encoding: string, report: Report, lineAfter: LineAfter): Decoder {
  const strict = new TextDecoder(encoding, { fatal: true });
  return (block) => {
    try {
      const text = strict.decode(block, { stream: block.length > 0 });
      return strict.encoding === 'windows-1252' ? repairWindows1252(text) : text;
    } catch {
      // The search starts past a character that the previous block may have begun.
      const text = new TextDecoder(encoding).decode(block);
      const line = lineAfter(text.slice(0, Math.max(0, text.indexOf(REPLACEMENT, 3))));
      throw report.invalid(`the text is not valid ${strict.encoding}. ${REMEDY}`, { line });
    }
  };
}

function guessingDecoder(report: Report, lineAfter: LineAfter): Decoder {
  const lenient = new TextDecoder('utf-8', { ignoreBOM: true });
  let carried: Uint8Array = new Uint8Array();
  let hasUtf8 = false;
  let legacyLine: number | undefined;

  return (block) => {
    const joined = carried.length > 0 ? concatenate([carried, block]) : block;
    const bytes = block.length > 0 ? withoutOpenSequence(joined) : joined;
    carried = joined.subarray(bytes.length);

    const text = lenient.decode(bytes);
    const isLegacy = text.includes(REPLACEMENT) && !isUtf8(bytes);
    hasUtf8 ||= isLegacy ? /[\x80-\ufffc]/.test(text) : text.length < bytes.length;
    if (isLegacy && legacyLine === undefined) {
      legacyLine = lineAfter(text.slice(0, text.indexOf(REPLACEMENT)));
      report.warn(
        `Line ${legacyLine} is not UTF-8, so the file was read as Windows-1252. ` +
          'If names look wrong, set the encoding option.',
      );
    }
    if (hasUtf8 && legacyLine !== undefined) {
      throw report.invalid(`the text is neither all UTF-8 nor all Windows-1252. ${REMEDY}`, {
        line: legacyLine,
      });
    }
    return isLegacy ? repairWindows1252(new TextDecoder('windows-1252').decode(bytes)) : text;
  };
}

/** Leaves out the last UTF-8 sequence if it may go on in the next block. */
function withoutOpenSequence(bytes: Uint8Array): Uint8Array {
  for (let i = bytes.length - 1; i >= bytes.length - 3 && bytes[i] >= 0x80; i--) {
    if (bytes[i] >= 0xc0) return bytes.subarray(0, i);
  }
  return bytes;
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}
