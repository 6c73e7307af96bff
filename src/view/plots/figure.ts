/** What all plots share: a size, colours that every viewer can tell apart, and their form as text. */
import { plotDocument } from '#document';
import { axisY, plot, type Markish, type PlotOptions } from '@observablehq/plot';
import { escapeMarkup } from '../../io/markup.js';

/** One picture. `title` and `caption` are plain text. In `markup`, whatever came from the user is escaped. */
export interface Figure {
  readonly title: string;
  readonly caption?: string;
  /** SVG or HTML that needs nothing from elsewhere. */
  readonly markup: string;
  /** Whether it deserves two columns. */
  readonly isWide?: boolean;
}

/** Those of Okabe and Ito (2008), without the yellow, which is faint on white. */
export const COLOURS = [
  '#0072b2',
  '#d55e00',
  '#009e73',
  '#cc79a7',
  '#e69f00',
  '#56b4e9',
  '#1d2951',
];
export const [POSITIVE, NEGATIVE] = COLOURS;
export const FAINT = '#c3c8d0';
export const MUTED = '#5b6472';

const WIDTH = 350;
const LONGEST_NAME = 22;
export const CHARACTER_WIDTH = 6.2;

export function shortened(name: string): string {
  const characters = Array.from(name.replace(/\p{Cc}/gu, ' '));
  return characters.length > LONGEST_NAME
    ? `${characters.slice(0, LONGEST_NAME - 1).join('')}…`
    : characters.join('');
}

/** The margin that a column of names needs. */
export function marginFor(names: readonly string[]): number {
  return 14 + CHARACTER_WIDTH * Math.max(2, ...names.map((name) => shortened(name).length));
}

/** A plot with a row for each name. The y of its marks is the place of the name. */
export function namedRows(names: readonly string[], marks: Markish[]): PlotOptions {
  const tickFormat = (place: number) => shortened(names[place]);
  return {
    height: 50 + 17 * names.length,
    marginLeft: marginFor(names),
    marginTop: 8,
    y: { type: 'band', grid: false },
    marks: [axisY({ tickFormat, tickSize: 0, label: null }), ...marks],
  };
}

export function brief(value: number, digits = 3): string {
  return String(Number(value.toPrecision(digits))).replace('-', '−');
}

export function figure(title: string, caption: string | undefined, options: PlotOptions): Figure {
  const drawn = plot({
    width: WIDTH,
    height: 240,
    marginLeft: 50,
    marginBottom: 38,
    marginTop: 26,
    marginRight: 16,
    ...options,
    x: { labelArrow: 'none', labelAnchor: 'center', ticks: 5, ...options.x },
    y: { labelArrow: 'none', grid: true, ticks: 5, ...options.y },
    style: { fontSize: '11px', overflow: 'visible' },
    document: plotDocument(),
  });
  return { title, caption, markup: drawn.outerHTML, isWide: (options.width ?? WIDTH) > WIDTH };
}

/** A key to colours, for under a picture. */
export function legend(entries: readonly (readonly [name: string, colour: string])[]): string {
  const items = entries.map(
    ([name, colour]) =>
      `<li><i style="background:${colour}"></i>${escapeMarkup(shortened(name))}</li>`,
  );
  return `<ul class="legend">${items.join('')}</ul>`;
}

export function withLegend(drawn: Figure, names: readonly string[]): Figure {
  const key = legend(names.map((name, k) => [name, COLOURS[k % COLOURS.length]]));
  return names.length > 1 ? { ...drawn, markup: drawn.markup + key } : drawn;
}
