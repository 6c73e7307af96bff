/** What a DAG is, whatever the data: no cycles, and the arrows that equivalent ones share. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Dag } from '../../src/graphs/methods/directed/shared/dag.js';
import { fixedArrows } from '../../src/graphs/methods/directed/shared/essential.js';
import { finish } from '../../src/math/pauses.js';
import { allDigraphs, DAGS, parentsOf } from '../support/dags.js';
import { allPairs, sortedNodes } from '../support/structures.js';

test.each([
  [3, 25],
  [4, 543],
])('on %d nodes, the constraints of acyclicity can be met for just the %d DAGs', (count, dags) => {
  const nodes = [...Array(count).keys()];
  const isFeasible = (arrows) =>
    nodes.every((k) => {
      const d = nodes.map((i) =>
        nodes.map((j) =>
          i === j ? 0 : (j !== k) - arrows.some(([from, to]) => from === j && to === i),
        ),
      );
      nodes.forEach((via) =>
        nodes.forEach((i) =>
          nodes.forEach((j) => (d[i][j] = Math.min(d[i][j], d[i][via] + d[via][j]))),
        ),
      );
      return nodes.every((i) => d[i][i] >= 0);
    });
  const feasible = allDigraphs(count).filter(isFeasible);
  expect(feasible).toHaveLength(dags);
  expect(feasible.every((arrows) => sortedNodes(count, arrows))).toBe(true);
});

test('after any edits, ancestors and reversals are those of a search', () => {
  const node = fc.nat(5);
  fc.assert(
    fc.property(fc.array(fc.tuple(node, node), { minLength: 20, maxLength: 40 }), (edits) => {
      const dag = new Dag(6);
      edits.forEach(([i, j]) =>
        dag.has(i, j) ? finish(dag.remove(i, j)) : dag.canAdd(i, j) && finish(dag.add(i, j)),
      );
      const arrows = dag.parents.flatMap((own, j) => own.map((i) => [i, j]));
      const reaches = (i, j) => dag.parents[j].some((own) => own === i || reaches(i, own));
      const pairs = allPairs(6).flatMap(([i, j]) => [
        [i, j],
        [j, i],
      ]);
      expect(pairs.map(([i, j]) => dag.reaches(i, j))).toEqual(
        pairs.map(([i, j]) => reaches(i, j)),
      );
      expect(arrows.map(([i, j]) => dag.canReverse(i, j))).toEqual(
        arrows.map(([i, j], e) => sortedNodes(6, arrows.with(e, [j, i])) !== undefined),
      );
    }),
  );
});

test.each([[[]], [[0]], [[1, 3]]])(
  'an arrow is fixed just if all equivalent DAGs have it, with experiments on %j',
  (targets) => {
    const has = (arrows, a, b) => arrows.some(([i, j]) => i === a && j === b);
    const joined = (arrows, a, b) => has(arrows, a, b) || has(arrows, b, a);
    const classOf = (arrows) =>
      JSON.stringify([
        allPairs(4).map(([a, b]) =>
          joined(arrows, a, b)
            ? targets.some((own) => own === a || own === b) && has(arrows, a, b)
            : null,
        ),
        allPairs(4).map(([a, b]) =>
          [0, 1, 2, 3].filter(
            (c) => !joined(arrows, a, b) && has(arrows, a, c) && has(arrows, b, c),
          ),
        ),
      ]);
    const classes = DAGS.map(classOf);
    const wrong = DAGS.filter((arrows, d) => {
      const isFixed = fixedArrows(
        parentsOf(4, arrows),
        ({ i, j }) => targets.includes(i) || targets.includes(j),
      );
      return arrows.some(
        ([i, j]) =>
          isFixed({ i, j }) !==
          DAGS.every((other, k) => classes[k] !== classes[d] || has(other, i, j)),
      );
    });
    expect(wrong).toEqual([]);
  },
);
