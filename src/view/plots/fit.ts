/** Plots of the data beside draws from a fitted model. */
import { dot, line, ruleX } from '@observablehq/plot';
import type { FitProfile, GoodnessOfFit } from '../../inference/index.js';
import { FAINT, figure, MUTED, NEGATIVE, type Figure } from './figure.js';

const MOST_TICKS = 12;

function plotProfile({ name, unit, values, observed, lower, upper, median }: FitProfile): Figure {
  const last = values.findLastIndex((value, k) => value < Infinity && observed[k] + upper[k] > 0);
  const rows = values
    .map((value, k) => ({
      value,
      seen: observed[k],
      low: lower[k],
      high: upper[k],
      middle: median[k],
    }))
    .filter(({ value }, k) => k <= last || value === Infinity);
  // Pairs with no path stand a little apart, at the right.
  const top = values[last] ?? 0;
  const span = top - values[0] + 1;
  const step = Math.ceil(span / MOST_TICKS);
  const apart = step * (Math.floor(top / step) + 2);
  const x = ({ value }: (typeof rows)[number]) => Math.min(value, apart);
  const ticks = rows.map(x).filter((tick) => tick % step === 0);
  const outside = rows.filter(({ seen, low, high }) => seen < low || seen > high).length;
  const caption = `The line is the data, and the bars hold 95% of the simulations. The data are outside ${outside} of the ${rows.length} bars.`;
  const strokeWidth = Math.min(9, 200 / span);
  const finite = rows.filter(({ value }) => value < Infinity);
  return figure(`Fit: ${name}`, caption, {
    x: {
      label: name,
      ticks,
      inset: 8,
      tickFormat: (tick: number) => (tick === apart ? 'none' : String(tick)),
    },
    y: { label: unit, type: 'sqrt', tickFormat: '~s', zero: true },
    marks: [
      ruleX(rows, { x, y1: 'low', y2: 'high', stroke: FAINT, strokeWidth }),
      dot(rows, { x, y: 'middle', r: 1.5, fill: MUTED }),
      line(finite, { x, y: 'seen', stroke: NEGATIVE }),
      dot(rows, { x, y: 'seen', r: 2, fill: NEGATIVE }),
    ],
  });
}

/** A figure for each distribution, with counts on a square-root scale. */
export function plotGoodnessOfFit({ profiles }: Pick<GoodnessOfFit, 'profiles'>): Figure[] {
  return profiles.map(plotProfile);
}
