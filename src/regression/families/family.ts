/** All that differs between the families of regression. */
import type { Fields } from '../../core/checks.js';
import type { Checked, Described, Options } from '../../core/options.js';
import type { EntryRule } from '../../math/grid.js';
import type { Pausing } from '../../math/pauses.js';
import type { ClassLabel } from '../../table/input.js';
import type { Loss, Rows } from '../losses/loss.js';

/** What y holds: numbers, two classes or many. response.ts has each kind. */
export interface ResponseKind {
  /** What each y must be, if it is a number and not a class. */
  readonly rule?: EntryRule;
  /** Whether a row has a margin for each class, so that a coefficient is a list. */
  readonly isWide: boolean;
  /** Whether a model may have this many classes. */
  allowsClasses(count: number): boolean;
  read(
    y: unknown,
    rowWeights: Float64Array,
    settings: Fields,
  ): Pausing<{ labels: Float64Array; classes: ClassLabel[] | null }>;
}

/** The rows that are solved for, whose labels are (y − centre)/scale. */
export interface ScaledRows {
  readonly rows: Rows;
  readonly centre: number;
  readonly scale: number;
}

/**
 * `settings` are the family's options, once checked. Workers get a copy, so they are plain data. An
 * option made by `perRow` is not among them: its values are in `rows.columns`, under its name.
 */
export interface RegressionFamily<Some extends Options = Options> extends Described<string, Some> {
  /** Other names for it on the command line. */
  readonly aliases?: readonly string[];
  readonly response: ResponseKind;
  loss(settings: Checked<Some>, outputs: number): Loss;
  /** The inverse link, from a row's margins to its mean, or the probability of the positive class or of each. */
  mean(margins: readonly number[]): number | number[];
  /** Refuses a response that has no fit. It may also give a scaled one to solve for instead. */
  prepare?(rows: Rows, hasIntercept: boolean): Pausing<ScaledRows | undefined>;
  /** The size of a typical loss, by which the default tolerance is multiplied. Default: 1. */
  lossUnit?(rows: Rows): number;
  /** −2·log-likelihood, but for a constant. Default: the deviance. */
  misfit?(deviance: number, rows: number): number;
  /** If the loss leaves a feature's coefficients in all outputs undetermined, the ones to report. */
  identify?(values: number[]): number[];
}
