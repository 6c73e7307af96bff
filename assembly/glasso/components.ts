/** The components of the graph that joins two nodes if |S| is above their price, by a breadth-first search. */
import { at } from '../doubles';
import { setWord, wordAt } from '../words';
import { matrix, nodeCount, queue, units, unseen, useComponent } from './state';

// Places in the queue: where the component starts, the next node to visit, and the end.
let first = 0;
let next = 0;
let seen = 0;

export function beginSearch(): void {
  first = next = seen = 0;
  for (let j = 0; j < nodeCount; j++) {
    setWord(unseen, j, j);
  }
}

export function isSearchOver(): bool {
  return next === nodeCount;
}

/** Queues a node's unseen neighbours. If that completes a component, it takes it in hand and returns true. */
export function visitNode(lambda: f64): bool {
  const left = nodeCount - seen;
  const isRoot = next === seen;
  if (isRoot) {
    first = next;
    setWord(queue, seen++, wordAt(unseen, 0));
  }
  const i = wordAt(queue, next++);
  const row = matrix + 8 * nodeCount * i;
  const rowPrice = lambda * at(units, i);
  for (let k = i32(isRoot), kept = 0; k < left; k++) {
    const j = wordAt(unseen, k);
    if (abs(at(row, j)) > rowPrice * at(units, j)) {
      setWord(queue, seen++, j);
    } else {
      setWord(unseen, kept++, j);
    }
  }
  useComponent(queue + 4 * first, seen - first);
  return next === seen;
}
