/** Finds columns by the names that users type. */
import { show } from '../core/checks.js';
import { normalizeText } from '../table/cells.js';
import { arePositionNames } from '../table/names.js';
import { listOf, type Report } from './report.js';

const CONVENTIONAL_TARGETS = ['y', 'label', 'class', 'target', 'response', 'outcome'];

/** Longer names are not compared letter by letter. */
const MAX_SUGGESTED_LENGTH = 100;

export function isConventionalTarget(name: string): boolean {
  return CONVENTIONAL_TARGETS.includes(name.toLowerCase());
}

/** The column names of one file. */
export class ColumnNames {
  readonly all: readonly string[];
  private readonly report: Report;
  private readonly positionsOfFolded = new Map<string, number[]>();

  constructor(all: readonly string[], report: Report) {
    this.all = all;
    this.report = report;
    all.forEach((name, position) => {
      const positions = this.positionsOfFolded.get(name.toLowerCase());
      if (positions) positions.push(position);
      else this.positionsOfFolded.set(name.toLowerCase(), [position]);
    });
  }

  /** The columns with exactly this name or, if there is none, the one that differs in case. */
  matches(typed: string): number[] {
    const name = normalizeText(typed.trim());
    const similar = this.positionsOfFolded.get(name.toLowerCase()) ?? [];
    return similar.length === 1 ? similar : similar.filter((i) => this.all[i] === name);
  }

  /** Like `matches`, but no match is an error that says what the column was wanted for. */
  require(name: string, purpose: string): number[] {
    const positions = this.matches(name);
    if (positions.length > 0) return positions;
    const nearest = nearestName(name, this.all);
    const suggestion = nearest === undefined ? '' : ` Did you mean ${show(nearest)}?`;
    throw this.report.mismatch(
      `there is no column ${show(name)} ${purpose}.${suggestion} ${this.describe()}`,
    );
  }

  /** The one column whose name says that it is the target. */
  guessTarget(isDropped: (position: number) => boolean): number {
    const candidates = this.all.flatMap((name, i) =>
      isConventionalTarget(name) && !isDropped(i) ? [i] : [],
    );
    if (candidates.length !== 1) {
      throw this.report.mismatch(
        `set the target option to the column to predict. ${this.describe()}`,
      );
    }
    const name = this.all[candidates[0]];
    if (name.toLowerCase() !== 'y') {
      this.report.warn(`Column ${show(name)} is the target. Set the target option to change that.`);
    }
    return candidates[0];
  }

  /** Refuses a name that two of the columns in use share. */
  refuseDuplicates(isUsed: (position: number) => boolean): void {
    const firstOfName = new Map<string, number>();
    this.all.forEach((name, position) => {
      if (!isUsed(position)) return;
      const first = firstOfName.get(name);
      if (first !== undefined) {
        throw this.report.invalid(
          `columns ${first + 1} and ${position + 1} are both named ${show(name)}. Rename one. ` +
            'If the first line holds data, set the header option to false.',
        );
      }
      firstOfName.set(name, position);
    });
  }

  private describe(): string {
    return arePositionNames(this.all)
      ? `No header was found, so the columns go by position, from 1 to ${this.all.length}.`
      : `The columns are ${listOf(this.all)}.`;
  }
}

/** The name that is fewest slips of the finger away, unless that is too many. */
function nearestName(typed: string, names: readonly string[]): string | undefined {
  if (typed.length > MAX_SUGGESTED_LENGTH) return undefined;
  let nearest: string | undefined;
  let limit = Math.floor((typed.length + 1) / 3);
  for (const name of names) {
    if (Math.abs(name.length - typed.length) > limit) continue;
    const distance = editDistance(typed.toLowerCase(), name.toLowerCase());
    if (distance <= limit) [nearest, limit] = [name, distance - 1];
  }
  return nearest;
}

/** The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b. */
function editDistance(a: string, b: string): number {
  const table = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = table[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swap = isSwap ? table[i - 2][j - 2] + 1 : Infinity;
      row.push(Math.min(table[i - 1][j] + 1, row[j - 1] + 1, replace, swap));
    }
    table.push(row);
  }
  return table[a.length][b.length];
}
