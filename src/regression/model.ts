/** A fitted model as plain data: all that prediction needs, and nothing of how it was found. */
import { fieldsOf, isList, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { isLabel } from '../table/cells.js';
import type { ClassLabel } from '../table/input.js';
import { readNames } from '../table/names.js';
import { FAMILIES, type Family } from './names.js';

/** A coefficient is one number or, for `multinomial`, a list with one for each class. */
export type Coefficient = number | number[];

export interface Coefficients<Value extends Coefficient = number> {
  readonly intercept: Value;
  /** Those that are not zero, by feature name, in the data's units. */
  readonly coefficients: Record<string, Value>;
}

export interface RegressionModel<Value extends Coefficient = number> extends Coefficients<Value> {
  readonly family: Family;
  /** Of two, the second is the positive class. Null for `gaussian` and `poisson`. */
  readonly classes: ClassLabel[] | null;
  readonly featureCount: number;
  /** Null if the features go by number, from "1". */
  readonly featureNames: string[] | null;
  readonly hasOffsets: boolean;
}

export function featureName(names: readonly string[] | null, feature: number): string {
  return names ? names[feature] : String(feature + 1);
}

/** Finds a feature's position from its name, or gives −1. */
export function featureFinder(names: readonly string[] | null, count: number) {
  const positions = names && new Map(names.map((name, j) => [name, j]));
  return (name: string): number =>
    positions
      ? (positions.get(name) ?? -1)
      : /^[1-9]\d*$/.test(name) && Number(name) <= count
        ? Number(name) - 1
        : -1;
}

/** A checked copy of the model in a fit, or in anything that has been through JSON. */
export function checkModel(given: unknown): RegressionModel<Coefficient> {
  const broken = (field: string) =>
    new InputError('invalid-value', `This is not a whole model: its ${field} is missing or wrong.`);
  const fields = fieldsOf(given);
  const { featureCount, hasOffsets } = fields;
  const family = FAMILIES.find((name) => name === fields.family);
  if (!family) {
    throw broken('family');
  }
  const classes = isList(fields.classes) ? Array.from(fields.classes) : [];
  const expected = {
    gaussian: 0,
    poisson: 0,
    logistic: 2,
    probit: 2,
    multinomial: Math.max(2, classes.length),
  };
  if (!classes.every(isLabel) || classes.length !== expected[family]) {
    throw broken('list of classes');
  }
  if (typeof featureCount !== 'number' || !Number.isInteger(featureCount) || featureCount < 1) {
    throw broken('featureCount');
  }
  if (typeof hasOffsets !== 'boolean') {
    throw broken('hasOffsets');
  }
  const isNumber = (value: unknown): value is number => Number.isFinite(value);
  const readValue = (field: string, value: unknown): Coefficient => {
    if (family !== 'multinomial' && isNumber(value)) {
      return value;
    }
    const values = family === 'multinomial' && isList(value) ? Array.from(value) : [];
    if (values.length > 0 && values.length === classes.length && values.every(isNumber)) {
      return values;
    }
    throw broken(field);
  };
  const featureNames = readNames('featureNames', fields.featureNames, featureCount);
  const find = featureFinder(featureNames, featureCount);
  if (!(fields.coefficients instanceof Object) || isList(fields.coefficients)) {
    throw broken('table of coefficients');
  }
  const entries = Object.entries(fields.coefficients).map(([name, value]: [string, unknown]) => {
    return [
      name,
      readValue(`coefficient of ${show(name)}`, find(name) < 0 ? undefined : value),
    ] as const;
  });
  return {
    ...{
      family,
      classes: classes.length > 0 ? classes : null,
      featureCount,
      featureNames,
      hasOffsets,
    },
    intercept: readValue('intercept', fields.intercept),
    coefficients: Object.fromEntries(entries),
  };
}
