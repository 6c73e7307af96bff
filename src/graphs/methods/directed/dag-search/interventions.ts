/** The column that says which nodes were set by an experiment in each row. */
import { listSome, show } from '../../../../core/checks.js';
import { InputError } from '../../../../core/errors.js';
import type { ClassLabel } from '../../../../table/input.js';
import type { NodeTable } from '../../../data/nodes.js';
import type { NodePair } from '../../method.js';

const NONE = /^(0|none|-)$/i;

/** Nodes by name, or by their numbers from 1, joined by "+" or ";". */
function targetsOf(label: ClassLabel, { all, nodes }: NodeTable, column: string): Set<number> {
  const text = String(label).trim();
  const named = (word: string) => {
    const alike = all.filter(({ name }) => name.toLowerCase() === word.toLowerCase());
    return alike.length === 1 ? alike[0] : alike.find(({ name }) => name === word);
  };
  const words = named(text) ? [text] : text.split(/[+;]/).map((word) => word.trim());
  const targets = words
    .filter((word) => named(word) ?? !NONE.test(word))
    .map((word) => {
      const node = named(word) ?? (/^[1-9]\d*$/.test(word) ? all.at(Number(word) - 1) : undefined);
      if (!node) {
        const message = `Column ${show(column)} has ${show(label)}, where it must have 0 or "none", a node's number from 1 to ${all.length}, or its name (${listSome(all.map(({ name }) => name))}).`;
        throw new InputError('invalid-value', message);
      }
      return nodes.indexOf(node);
    });
  return new Set(targets);
}

export function readInterventions(table: NodeTable) {
  const { name, labels, codes } = table.labelColumn ?? { name: '', labels: [], codes: [] };
  const experiments = labels.map((label) => targetsOf(label, table, name));
  return {
    /** `counts` without the rows in which this node was set. */
    countsWhereFree: (node: number, counts: Float64Array) =>
      experiments.some((targets) => targets.has(node))
        ? counts.map((count, i) => (codes[i] >= 0 && experiments[codes[i]].has(node) ? 0 : count))
        : counts,
    /** Whether some experiment set just one of two nodes, which shows the direction between them. */
    separates: ({ i, j }: NodePair) =>
      experiments.some((targets) => targets.has(i) !== targets.has(j)),
  };
}
