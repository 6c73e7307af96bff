/** The kinds of response that families share. */
import { show } from '../../core/checks.js';
import { InputError } from '../../core/errors.js';
import * as option from '../../core/options.js';
import { readVectorGradually, type EntryRule } from '../../math/grid.js';
import type { ClassLabel } from '../../table/input.js';
import { readClasses, readTwoClasses, totalsByClass, type Classes } from '../classes.js';
import type { ResponseKind } from './family.js';

const MAX_CLASSES = 1000;

export function numbers(rule: EntryRule) {
  return {
    rule,
    isWide: false,
    allowsClasses: (count) => count === 0,
    *read(y, { length }) {
      return { labels: yield* readVectorGradually('y', y, length, rule), classes: null };
    },
  } as const satisfies ResponseKind;
}

function withWeightInEach({ classes, codes }: Classes, rowWeights: Float64Array) {
  const totals = totalsByClass(codes, rowWeights, classes.length);
  if (totals.includes(0)) {
    const message = `Every row of class ${show(classes[totals.indexOf(0)])} has weight 0. Give one some weight.`;
    throw new InputError('invalid-value', message);
  }
  return { labels: codes, classes };
}

export const TWO_CLASS_OPTIONS = {
  positive: option.deferred<ClassLabel>({
    help: 'Of two classes, the one whose probability is modelled.',
    range: 'a class',
    byDefault: 'the later in sorted order',
    flag: { value: 'class' },
  }),
};

/** Labels are 1 for the positive class and 0 for the other. Its family has `TWO_CLASS_OPTIONS`. */
export const TWO_CLASSES = {
  isWide: false,
  allowsClasses: (count) => count === 2,
  *read(y, rowWeights, { positive }) {
    const found = yield* readTwoClasses(y, rowWeights.length, positive);
    return withWeightInEach(found, rowWeights);
  },
} as const satisfies ResponseKind;

/** Labels are the numbers of the classes, from 0. */
export const MANY_CLASSES = {
  isWide: true,
  allowsClasses: (count) => count >= 2,
  *read(y, rowWeights) {
    const found = yield* readClasses(y, rowWeights.length);
    if (found.classes.length > MAX_CLASSES) {
      const message = `There may be ${MAX_CLASSES} classes; y has ${found.classes.length}. Is it a measurement?`;
      throw new InputError('too-large', message);
    }
    return withWeightInEach(found, rowWeights);
  },
} as const satisfies ResponseKind;
