/** The command line's files: inputs as streams, and outputs that appear whole or not at all. */
import { constants, createReadStream } from 'node:fs';
import { access, stat } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import type { Readable } from 'node:stream';
import { invalidOption } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import { reasonOf, statIfThere, writeAtomically, type Content } from '../../engine/files.node.js';

const STANDARD_INPUT = '-';
const CHUNK_BYTES = 2 ** 20;

/** A file, or standard input for `-`. */
export async function openInput(path: string): Promise<{ source: Readable; fileName: string }> {
  if (path === STANDARD_INPUT) {
    return { source: process.stdin, fileName: 'standard input' };
  }
  try {
    await access(path, constants.R_OK);
  } catch (error) {
    throw new InputError('invalid-file', `Cannot read ${path}: ${reasonOf(error)}.`);
  }
  if ((await stat(path)).isDirectory()) {
    throw new InputError('invalid-file', `Cannot read ${path}: it is a folder. Name a file in it.`);
  }
  return { source: createReadStream(path, { highWaterMark: CHUNK_BYTES }), fileName: path };
}

export interface Output<Format> {
  readonly format: Format;
  write(content: Content): Promise<void>;
}

/** Checks an output before any work is done, so that no long run ends with nowhere to go. */
export async function prepareOutput<const Format extends string>(
  path: string | undefined,
  formats: readonly Format[],
  inputs: readonly (string | undefined)[],
  flag = '--out',
): Promise<Output<Format> | undefined> {
  if (path === undefined) {
    return undefined;
  }
  const format = formats.find((ending) => ending === extname(path).toLowerCase());
  if (format === undefined) {
    throw invalidOption(flag, `a file name that ends in ${formats.join(', ')}`, path);
  }
  const refuse = (reason: string) =>
    new InputError('invalid-option', `Cannot write ${path}: ${reason}.`);
  try {
    await access(`${dirname(path)}/.`, constants.W_OK);
  } catch (error) {
    throw refuse(reasonOf(error));
  }
  const old = await statIfThere(path);
  if (old && !old.isFile()) {
    throw refuse('it is not a plain file');
  }
  for (const input of inputs) {
    const other = input === undefined ? undefined : await statIfThere(input);
    if (old && other?.ino === old.ino && other.dev === old.dev) {
      throw refuse('it is also an input. Choose another name');
    }
  }
  return { format, write: (content) => writeAtomically(path, content) };
}
