/** Decides from a table's names which column is the target, which are extra and which features. */
import { show } from '../../core/checks.js';
import { finish } from '../../math/pauses.js';
import { featureIndicesOf, type Design, type DesignTerm } from '../../table/design.js';
import { arePositionNames } from '../../table/names.js';
import { checkLimit } from '../limits.js';
import { ColumnNames } from '../names.js';
import { rolesOf } from '../read-table.js';
import type { Report } from '../report.js';
import type { Role, Selector } from '../table.js';
import type { DatasetOptions } from './types.js';

/** Its fields are filled in when a reader calls `select`. Names are spelt as in the file. */
export class ColumnPlan {
  target: string | undefined;
  /** In the order of the `extra` option. */
  extra: string[] = [];
  /** In the order of `terms` if there are any, and otherwise of the file. */
  features: string[] = [];
  /** The terms of the design that was given. */
  terms: readonly DesignTerm[] | undefined;
  /** The features that the user declared categorical. */
  categorical = new Set<string>();

  private readonly options: DatasetOptions;
  private readonly report: Report;

  constructor(options: DatasetOptions, report: Report) {
    this.options = options;
    this.report = report;
  }

  readonly select: Selector = (all) => {
    const { design, extra = [] } = this.options;
    const names = new ColumnNames(all, this.report);
    const roles = design ? all.map((): Role => 'skip') : rolesOf(names, this.options);
    const targets = this.findTarget(names, roles);
    const extras = extra.map((name) => names.require(name, 'to read beside the features'));
    const apart = new Set([...targets, ...extras.flat()]);

    if (design) {
      this.terms = this.termsOf(design);
      this.features = this.terms.map((term) => {
        const positions = names.require(term.name, 'for a feature that the model needs');
        for (const i of positions) roles[i] = 'levels' in term ? 'text' : 'number';
        return all[positions[0]];
      });
      this.checkPositions(all, design);
    } else {
      this.features = all.filter((_, i) => roles[i] !== 'skip' && !apart.has(i));
      this.categorical = new Set(all.filter((_, i) => roles[i] === 'text'));
    }
    for (const i of targets) if (roles[i] === 'skip') roles[i] = 'any';
    for (const i of extras.flat()) roles[i] = 'number';
    names.refuseDuplicates((position) => roles[position] !== 'skip');
    this.target = targets.length > 0 ? all[targets[0]] : undefined;
    this.extra = extras.map(([position]) => all[position]);
    return roles;
  };

  private findTarget(names: ColumnNames, roles: readonly Role[]): number[] {
    const { design, target = design?.target ?? undefined } = this.options;
    const isDropped = (position: number) => !design && roles[position] === 'skip';
    if (target === null) return [];
    if (target === undefined) return [names.guessTarget(isDropped)];
    const positions = names.require(target, 'to use as the target');
    if (positions.some(isDropped)) {
      throw this.report.mismatch(`column ${show(target)} cannot be both the target and dropped.`);
    }
    return positions;
  }

  /** A model of a sparse file can be applied to a table whose columns go by position. */
  private termsOf(design: Design): readonly DesignTerm[] {
    if (design.kind === 'table') return design.terms;
    checkLimit('columns', design.width, this.report);
    const indices = finish(featureIndicesOf(design));
    return Array.from(indices, (index) => ({ name: String(index), mean: 0 }));
  }

  /** Where names are mere positions, one column more than expected may have shifted them all. */
  private checkPositions(all: readonly string[], { target }: Design): void {
    const known = new Set([...this.features, ...this.extra, target]);
    const last = all[all.length - 1];
    if (arePositionNames(all) && !known.has(last)) {
      this.report.warn(
        `The columns have no names and were matched by position. Column ${last} is not used, ` +
          'so check that they are in the same order as when the model was fitted.',
      );
    }
  }
}
