/** Streams the lines of a text file, whatever its encoding and its mix of LF, CRLF and CR. */
import type { Pausing } from '../../math/pauses.js';
import { BLOCK_BYTES, type Peeked } from '../bytes/blocks.js';
import { checkLimit } from '../limits.js';
import type { ReadOptions } from '../options.js';
import type { Report } from '../report.js';
import { createDecoder } from './encoding.js';

const LINE_END = /\r\n?|\n/;

// A sample ends after SAMPLE_LINES lines of fields, or sooner if they are very long.
const SAMPLE_LINES = 48;
const SAMPLE_CHARACTERS = 2 ** 17;
const MIN_SAMPLE_LINES = 6;
const MAX_SAMPLE_LINES = 10_000;

/** A text file that has been looked into but not yet read. */
export interface TextFile {
  /** The first lines, from which to tell the format and the layout. */
  readonly sample: readonly string[];
  /** The number of the sample's first line, which is 1 unless lines are skipped. */
  readonly firstLine: number;
  /**
   * Visits every line, those of the sample included. It can be called once. `makeRoom` runs between
   * batches of lines.
   */
  forEachLine(visit: (text: string, line: number) => void, makeRoom: () => Pausing): Promise<void>;
}

export async function openText(
  file: Peeked,
  { encoding, skip = 0 }: ReadOptions,
  report: Report,
): Promise<TextFile> {
  const batches = dropLines(splitLines(file, encoding, report), skip);
  const buffered: string[] = [];
  const sample: string[] = [];
  let useful = 0;
  let characters = 0;
  while (
    useful < SAMPLE_LINES &&
    sample.length < MAX_SAMPLE_LINES &&
    (useful < MIN_SAMPLE_LINES || characters < SAMPLE_CHARACTERS)
  ) {
    if (sample.length === buffered.length) {
      const batch = await batches.next();
      if (batch.done) break;
      batch.value.forEach((text) => buffered.push(text));
      continue;
    }
    const text = buffered[sample.length];
    sample.push(text);
    characters += text.length;
    // Comments and lone values say nothing of the delimiter, nor whether this is LIBSVM.
    useful += Number(!isComment(text) && /[\s,;|]/.test(text.trim()));
  }
  refuseBinary(sample, report);

  return {
    sample,
    firstLine: skip + 1,
    async forEachLine(visit, makeRoom) {
      let line = skip;
      for (const text of buffered) {
        visit(text, ++line);
        if (text.length > BLOCK_BYTES) await report.job.checkpoint();
      }
      for await (const batch of batches) {
        for (const text of batch) visit(text, ++line);
        await report.job.drive(makeRoom());
      }
    },
  };
}

/**
 * Whether a line starts with `#`, other than in a spreadsheet's `#N/A` or `#DIV/0!`, or is the
 * fence of a code block that was copied along with the data.
 */
export function isComment(text: string): boolean {
  return /^\s*(#(?!N\/A|[A-Z/0]+[!?])|```)/.test(text);
}

/** Whether a character code is a space, a tab or another control character. */
export function isBlank(code: number): boolean {
  return code <= 0x20;
}

/** The first position from `start` that is not blank, or the end of the text. */
export function skipBlanks(text: string, start: number): number {
  let i = start;
  while (i < text.length && isBlank(text.charCodeAt(i))) i++;
  return i;
}

/** The first position from `start` that is blank, or the end of the text. */
export function skipWord(text: string, start: number): number {
  let i = start;
  while (i < text.length && !isBlank(text.charCodeAt(i))) i++;
  return i;
}

async function* splitLines(
  { head, blocks }: Peeked,
  encoding: string | undefined,
  report: Report,
): AsyncGenerator<string[], void> {
  let line = 1;
  let open = '';
  let endedInReturn = false;
  // The LF of a CRLF that straddles two blocks ends no second line.
  const split = (text: string) => {
    const rest = endedInReturn && text.startsWith('\n') ? text.slice(1) : text;
    return rest.split(rest.includes('\r') ? LINE_END : '\n');
  };
  const decode = createDecoder(head, encoding, report, (text) => line + split(text).length - 1);

  for await (const block of blocks) {
    const text = decode(block);
    const lines = split(text);
    endedInReturn = text.endsWith('\r');
    lines[0] = open + lines[0];
    checkLimit('characters in one line', lines[0].length, report, { line });
    open = lines.pop() ?? '';
    line += lines.length;
    yield lines;
  }
  yield split(open + decode(new Uint8Array()));
}

async function* dropLines(
  batches: AsyncIterable<string[]>,
  count: number,
): AsyncGenerator<string[], void> {
  let left = count;
  for await (const batch of batches) {
    yield left > 0 ? batch.slice(left) : batch;
    left -= batch.length;
  }
}

/** Random bytes are a tenth control characters; text has at most a stray one. */
function refuseBinary(sample: readonly string[], report: Report): void {
  const start = sample.slice(0, SAMPLE_LINES).join('\n').slice(0, 4096);
  // eslint-disable-next-line no-control-regex -- these are what is being counted
  const controls = start.match(/[\0-\x08\x0e-\x19]/g)?.length ?? 0;
  if (controls > 2 + start.length / 25) {
    throw report.invalid(
      'this is a binary file of an unknown kind. ' +
        'The formats read are CSV, LIBSVM, Matrix Market, .npy and PNG, plain or gzipped.',
    );
  }
}
