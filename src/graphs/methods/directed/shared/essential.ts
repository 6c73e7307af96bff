/** Which arrows all equivalent DAGs share (Meek 1995; with interventions, Hauser and Bühlmann 2012). */
import type { NodePair } from '../../method.js';
import type { NodeLists } from './dag.js';

/** `isKnown` marks the arrows that experiments fix. Returns a test of whether an edge of the DAG is fixed. */
export function fixedArrows(parents: NodeLists, isKnown: (ends: NodePair) => boolean) {
  const neighbours = parents.map((ofNode) => new Set(ofNode));
  parents.forEach((ofNode, j) => ofNode.forEach((i) => neighbours[i].add(j)));
  const areApart = (a: number, b: number) => a !== b && !neighbours[a].has(b);
  // For each node, the parents whose arrows are fixed: at first the known ones, and those of colliders.
  const isCollider = (i: number, j: number) => parents[j].some((other) => areApart(i, other));
  const fixed = parents.map(
    (ofNode, j) => new Set(ofNode.filter((i) => isKnown({ i, j }) || isCollider(i, j))),
  );
  const follows = (a: number, b: number) => {
    const [intoA, intoB] = [[...fixed[a]], [...fixed[b]]];
    const beside = intoB.filter((c) => neighbours[a].has(c));
    return (
      intoA.some((c) => areApart(c, b)) ||
      intoB.some((c) => fixed[c].has(a)) ||
      beside.some(
        (c) => !fixed[a].has(c) && beside.some((d) => !fixed[a].has(d) && areApart(c, d)),
      ) ||
      beside.some((c) => [...fixed[c]].some((d) => neighbours[a].has(d) && areApart(d, b)))
    );
  };
  for (let hasGrown = true; hasGrown;) {
    hasGrown = false;
    for (const [b, ofNode] of parents.entries()) {
      for (const a of ofNode.filter((i) => !fixed[b].has(i) && follows(i, b))) {
        fixed[b].add(a);
        hasGrown = true;
      }
    }
  }
  return ({ i, j }: NodePair) => fixed[j].has(i);
}
