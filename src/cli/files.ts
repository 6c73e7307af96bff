/** The command line's files: inputs as streams, and outputs that appear whole or not at all. */
import { constants, createReadStream } from 'node:fs';
import { access, chmod, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { invalidOption } from '../core/checks.js';
import { InputError, messageOf } from '../core/errors.js';
import type { ByteSource } from '../io/bytes/source.js';

const STANDARD_INPUT = '-';
const CHUNK_BYTES = 2 ** 20;

const REASONS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'a part of the path is not a folder',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

function reasonOf(error: unknown): string {
  const code = error instanceof Error && 'code' in error ? String(error.code) : '';
  return REASONS[code] ?? messageOf(error);
}

function statIfThere(path: string) {
  return stat(path).catch(() => undefined);
}

/** A file, or standard input for `-`. */
export async function openInput(path: string): Promise<{ source: ByteSource; fileName: string }> {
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

export type Content = string | Uint8Array | Iterable<Uint8Array | string>;

export interface Output<Format> {
  readonly format: Format;
  write(content: Content): Promise<void>;
}

/** Writes beside the target and then renames, so that a failure leaves the old file as it was. */
async function writeAtomically(path: string, content: Content): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const draft = join(dirname(target), `.${basename(target).slice(0, 64)}.${process.pid}.part`);
  try {
    const file = await open(draft, 'wx');
    try {
      await writeFile(file, content);
      await file.sync();
    } finally {
      await file.close();
    }
    const old = await statIfThere(target);
    if (old) {
      await chmod(draft, old.mode);
    }
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true });
    throw new Error(`Cannot write ${path}: ${reasonOf(error)}.`, { cause: error });
  }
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
  const format = formats.find((own) => own === extname(path).toLowerCase());
  if (!format) {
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
