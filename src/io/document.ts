/** The envelope of everything that isinglass saves as JSON: a `format` name and its `version`. */
import { checkOptionNames, fieldsOf, show, type Fields } from '../core/checks.js';
import { InputError, messageOf } from '../core/errors.js';
import type { Pausing } from '../math/pauses.js';
import { BLOCK_BYTES, type Peeked } from './bytes/blocks.js';
import type { ByteSource } from './bytes/source.js';
import { withFile } from './contents.js';
import { Report } from './report.js';
import { createDecoder } from './text/encoding.js';

interface DocumentKind {
  readonly format: string;
  /** The newest, which is the one that is written. */
  readonly version: number;
  /** What messages call it. */
  readonly noun: string;
}

export interface DocumentOptions {
  /** The name to use in messages. Default: the URL of a `Response`. */
  readonly fileName?: string;
  readonly signal?: AbortSignal;
}

/** Half of the longest string of V8. */
const MAX_CHARACTERS = 2 ** 28;

export function encodeDocument({ format, version }: DocumentKind, fields: object): string {
  return `${JSON.stringify({ format, version, ...fields }, null, 1)}\n`;
}

async function readText({ head, blocks }: Peeked, { noun }: DocumentKind, report: Report) {
  let text = '';
  const decode = createDecoder(head, undefined, report, (more) => (text + more).split('\n').length);
  for await (const block of blocks) {
    text += decode(block);
    if (text.length <= BLOCK_BYTES && !/^\s*(\{|$)/.test(text)) {
      throw report.invalid(`it is not a saved ${noun}, which is JSON.`);
    }
    if (text.length > MAX_CHARACTERS) {
      throw report.tooLarge(`a saved ${noun} may have ${MAX_CHARACTERS} characters.`);
    }
  }
  return text + decode(new Uint8Array());
}

/** Opens the envelope, and has `read` check what is in it. Its errors are given the file's name. */
export async function readDocument<T>(
  source: ByteSource,
  kind: DocumentKind,
  options: DocumentOptions,
  read: (fields: Fields) => Pausing<T>,
): Promise<T> {
  checkOptionNames(`Reading a ${kind.noun}`, options, ['fileName', 'signal']);
  const report = new Report(options.fileName, options.signal);
  const text = await withFile(source, report, (file) => readText(file, kind, report));
  // Parsing cannot pause, so it starts on a fresh turn.
  await report.job.breathe();
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    throw report.invalid(`it is damaged or cut short (${messageOf(error)}).`);
  }
  const fields = fieldsOf(parsed);
  const { format, version } = fields;
  if (format !== kind.format) {
    throw report.invalid(
      `it is not a saved ${kind.noun}: its format is ${show(format)}, not "${kind.format}".`,
    );
  }
  if (
    typeof version !== 'number' ||
    !Number.isInteger(version) ||
    version < 1 ||
    version > kind.version
  ) {
    throw report.invalid(
      `its version is ${show(version)}, and this release reads up to ${kind.version}. Upgrade isinglass.`,
    );
  }
  try {
    return await report.job.drive(read(fields));
  } catch (error) {
    throw error instanceof InputError ? report.invalid(`it is damaged. ${error.message}`) : error;
  }
}
