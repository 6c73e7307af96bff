/** A fitted model as plain data: all that prediction needs, and nothing of how it was found. */
import { fieldsOf, invalidOption, isList, isTextList, show } from '../core/checks.js';
import { InputError } from '../core/errors.js';
import { chooseEntry } from '../core/options.js';
import { LargeMap } from '../math/large-map.js';
import { COST, eachGradually, finish } from '../math/pauses.js';
import { isLabel } from '../table/cells.js';
import { checkDesign, featureNamesOf, type Design, type DesignTerm } from '../table/design.js';
import type { ClassLabel } from '../table/input.js';
import { readNames } from '../table/names.js';
import { FAMILIES, type Family } from './families/catalogue.js';
import type { RegressionFamily } from './families/family.js';

/** A coefficient is one number or, for `multinomial`, a list with one for each class. */
export type Coefficient = number | number[];

export interface Coefficients<Value extends Coefficient = number> {
  readonly intercept: Value;
  /** Those that are not zero, by feature name, in the data's units. */
  readonly coefficients: Record<string, Value>;
}

/** How a table's columns were read. A fit to anything but a plain matrix has its own. */
export interface RegressionSource {
  /** How the columns became features, as in the data set that the model was fitted to. */
  readonly design?: Design;
  /** The columns that held the offsets. */
  readonly offsetColumns?: readonly string[];
}

export interface RegressionModel<Value extends Coefficient = number>
  extends Coefficients<Value>, RegressionSource {
  readonly family: Family;
  /** Of two, the second is the positive class. Null if y holds numbers. */
  readonly classes: ClassLabel[] | null;
  readonly featureCount: number;
  /** Null if the features go by number, from "1". */
  readonly featureNames: string[] | null;
  readonly hasOffsets: boolean;
}

export function familyNamed(name: Family): RegressionFamily {
  return chooseEntry('family', name, FAMILIES);
}

export function featureName(names: readonly string[] | null, feature: number): string {
  return names ? names[feature] : String(feature + 1);
}

/** Finds a feature's position from its name, or gives −1. */
export function* featureFinder(names: readonly string[] | null, count: number) {
  if (!names) {
    return (name: string) =>
      /^[1-9]\d*$/.test(name) && Number(name) <= count ? Number(name) - 1 : -1;
  }
  const positions = new LargeMap<string, number>();
  yield* eachGradually(names, COST.lookup, (name, j) => positions.add(name, j));
  return (name: string) => positions.get(name) ?? -1;
}

/** The columns that a model was fitted to, if they have names. */
export function termsOf(model: RegressionModel<Coefficient>): readonly DesignTerm[] | undefined {
  const { design, featureNames } = model;
  return design?.kind === 'table' ? design.terms : featureNames?.map((name) => ({ name, mean: 0 }));
}

/** Whether any feature of a column has a coefficient. The others may be absent from new data, or have gaps. */
export function isInUse({ coefficients }: RegressionModel<Coefficient>, term: DesignTerm): boolean {
  return featureNamesOf(term).some((name) => Object.hasOwn(coefficients, name));
}

export function checkSource(given: unknown): RegressionSource {
  const { design, offsetColumns } = fieldsOf(given);
  if (offsetColumns !== undefined && !isTextList(offsetColumns)) {
    throw invalidOption('offsetColumns', 'a list of names', offsetColumns);
  }
  if (design !== undefined) {
    checkDesign(design);
  }
  return { design, offsetColumns };
}

/** A checked copy of the model in a fit, or in anything that has been through JSON, without its source. */
export function checkModel(given: unknown): RegressionModel<Coefficient> {
  const broken = (field: string) =>
    new InputError('invalid-value', `This is not a whole model: its ${field} is missing or wrong.`);
  const fields = fieldsOf(given);
  const { featureCount, hasOffsets } = fields;
  const family = FAMILIES.find(({ name }) => name === fields.family);
  if (!family) {
    throw broken('family');
  }
  const classes = isList(fields.classes) ? Array.from(fields.classes) : [];
  const { isWide } = family.response;
  if (!classes.every(isLabel) || !family.response.allowsClasses(classes.length)) {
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
    if (!isWide && isNumber(value)) {
      return value;
    }
    const values = isWide && isList(value) ? Array.from(value) : [];
    if (values.length > 0 && values.length === classes.length && values.every(isNumber)) {
      return values;
    }
    throw broken(field);
  };
  const featureNames = readNames('featureNames', fields.featureNames, featureCount);
  const find = finish(featureFinder(featureNames, featureCount));
  if (!(fields.coefficients instanceof Object) || isList(fields.coefficients)) {
    throw broken('table of coefficients');
  }
  const entries = Object.entries(fields.coefficients).map(([name, value]: [string, unknown]) => {
    const known = find(name) < 0 ? undefined : value;
    return [name, readValue(`coefficient of ${show(name)}`, known)] as const;
  });
  return {
    family: family.name,
    classes: classes.length > 0 ? classes : null,
    featureCount,
    featureNames,
    hasOffsets,
    intercept: readValue('intercept', fields.intercept),
    coefficients: Object.fromEntries(entries),
  };
}
