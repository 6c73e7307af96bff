/**
 * Static arrays for modules whose memory several threads may share. Each thread has an instance of its
 * own, and the host tells it where to keep its copy of them.
 */

/** An import, from a module that has this file's name. */
declare const offset: usize;

/** This thread's copy of an array from `memory.data`. Its content is undefined at first. */
export function perThread(array: usize): usize {
  return offset + array;
}
