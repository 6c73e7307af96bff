/**
 * Static arrays for modules whose memory several threads may share. Each thread has an instance of its
 * own, and the host tells it where to keep its copy of them.
 */
@external('env', 'scratch')
declare const scratch: usize;

/** This thread's copy of an array from `memory.data`. Its content is undefined at first. */
export function perThread(array: usize): usize {
  return scratch + array;
}
