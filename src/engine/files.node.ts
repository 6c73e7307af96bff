/** Files that appear whole or not at all. */
import {
  chmod,
  open,
  readdir,
  readFile,
  realpath,
  rename,
  rm,
  stat,
  writeFile,
} from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { InputError, messageOf } from '../core/errors.js';
import { checksumOf } from '../math/crc32.js';
import type { CheckpointStore } from './checkpoint-options.js';

export type Content = string | Uint8Array | Iterable<Uint8Array | string>;

const REASONS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'a part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than this process may write',
};

function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

export function reasonOf(error: unknown): string {
  return REASONS[codeOf(error)] ?? messageOf(error);
}

export function statIfThere(path: string) {
  return stat(path).catch(() => undefined);
}

/** Where a file really is, and how the names of its drafts begin. */
async function locate(path: string) {
  const target = await realpath(path).catch(() => path);
  const name = basename(target);
  const short = name.length > 64 ? name.slice(0, 56) + checksumOf([Buffer.from(name)]) : name;
  return { target, folder: dirname(target), prefix: `.${short}.` };
}

/** Writes beside the target and then renames, so that a failure leaves the old file as it was. */
export async function writeAtomically(path: string, content: Content): Promise<void> {
  const { target, folder, prefix } = await locate(path);
  const draft = join(folder, `${prefix}${process.pid}.part`);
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

/** A process that is killed while it saves leaves its draft behind. */
async function removeDrafts(path: string): Promise<void> {
  const { folder, prefix } = await locate(path);
  for (const name of await readdir(folder).catch(() => [])) {
    if (name.startsWith(prefix) && /^\d+\.part$/.test(name.slice(prefix.length))) {
      await rm(join(folder, name), { force: true });
    }
  }
}

export function fileStore(path: string): CheckpointStore {
  let cleared: Promise<void> | undefined;
  return {
    read: () =>
      readFile(path).catch((error: unknown) => {
        if (codeOf(error) !== 'ENOENT') {
          throw new InputError('invalid-file', `Cannot read ${path}: ${reasonOf(error)}.`);
        }
        return undefined;
      }),
    async write(bytes) {
      await (cleared ??= removeDrafts(path));
      await writeAtomically(path, bytes);
    },
  };
}
