/** Figures as HTML, and whole reports as one page that loads nothing and runs nothing. */
import { escapeMarkup } from '../io/markup.js';
import type { Figure } from './plots/figure.js';

/** A paragraph, or a table whose first row is its header. */
export type SummaryBlock = string | readonly (readonly string[])[];

/** All but the figures' markup is plain text. */
export interface ReportContent {
  readonly title: string;
  readonly summary?: readonly SummaryBlock[];
  readonly warnings?: readonly string[];
  readonly figures?: readonly Figure[];
  /** What makes the result again. */
  readonly command?: string;
  readonly seed?: number | null;
}

const FIGURE_STYLE = `
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 300px), 1fr)); gap: 28px; }
.figures figure { margin: 0; min-width: 0; }
.figures h3 { margin: 0 0 6px; font-size: 0.95rem; overflow-wrap: anywhere; }
.figures p { margin: 6px 0 0; color: #5b6472; font-size: 0.82rem; }
.figures svg { width: 100%; max-width: 460px; height: auto; }
.figures .wide > div { overflow-x: auto; }
.figures .wide svg { min-width: 520px; max-width: 760px; }
.figures img { display: block; width: 100%; max-height: 560px; object-fit: contain; object-position: left; image-rendering: pixelated; filter: drop-shadow(0 0 1px #8a93a1); }
.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; margin: 6px 0 0; padding: 0; list-style: none; font-size: 0.78rem; }
.legend i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; border-radius: 2px; box-shadow: 0 0 1px #1c2330; }
@media (min-width: 700px) { .figures .wide { grid-column: span 2; } }`;

const PAGE_STYLE = `
:root { color-scheme: light; }
body { max-width: 1120px; margin: 0 auto; padding: 28px 20px 48px; background: white; color: #1c2330; font: 15px/1.5 system-ui, sans-serif; }
h1 { margin: 0 0 8px; font-size: 1.6rem; line-height: 1.25; overflow-wrap: anywhere; }
h2 { margin: 36px 0 14px; padding-bottom: 4px; border-bottom: 1px solid #dde1e7; font-size: 1.1rem; }
p { max-width: 80ch; overflow-wrap: anywhere; }
.warnings { max-width: 80ch; margin: 16px 0; padding: 10px 16px 10px 34px; border-left: 4px solid #e69f00; background: #fdf5e2; overflow-wrap: anywhere; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: 0.88rem; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 22px 3px 0; border-bottom: 1px solid #eceef2; text-align: left; white-space: nowrap; }
th { border-color: #aab1bc; }
.number { text-align: right; }
pre { padding: 12px 14px; border-radius: 6px; background: #f3f5f8; font-size: 0.85rem; white-space: pre-wrap; overflow-wrap: anywhere; }`;

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

const tag = (name: string, text: string, attributes = '') =>
  `<${name}${attributes}>${escapeMarkup(text)}</${name}>`;

/** A responsive grid of figures, with its own style. */
export function renderFigures(figures: readonly Figure[]): string {
  const items = figures.map(({ title, caption, markup, isWide }) => {
    const picture = `<div role="img" aria-label="${escapeMarkup(title)}">${markup}</div>`;
    return `<figure${isWide ? ' class="wide"' : ''}>${tag('h3', title)}${picture}${caption ? tag('p', caption) : ''}</figure>`;
  });
  return `<style>${FIGURE_STYLE}</style><div class="figures">${items.join('\n')}</div>`;
}

function renderBlock(block: SummaryBlock): string {
  if (typeof block === 'string') {
    return tag('p', block.trim());
  }
  const isNumeric = block[0].map((_, j) =>
    block.slice(1).every((row) => /^(-?[\d.]+(e-?\d+)?%?( ± .*)?|n\/a|)$/.test(row[j])),
  );
  const rows = block.map(
    (row, i) =>
      `<tr>${row.map((cell, j) => tag(i === 0 ? 'th' : 'td', cell, isNumeric[j] ? ' class="number"' : '')).join('')}</tr>`,
  );
  return `<div class="table"><table>${rows.join('\n')}</table></div>`;
}

/** One HTML page, with no script and no link. */
export function renderReport(content: ReportContent): string {
  const { title, summary = [], warnings = [], figures = [], command, seed } = content;
  const [lead, rest] =
    typeof summary[0] === 'string' ? [summary.slice(0, 1), summary.slice(1)] : [[], summary];
  const section = (name: string, parts: string[]) =>
    parts.length > 0 ? [tag('h2', name), ...parts] : [];
  const items = warnings.map((warning) => tag('li', warning)).join('');
  return [
    '<!doctype html>',
    '<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="${POLICY}">`,
    `${tag('title', title)}<style>${PAGE_STYLE}</style></head><body><main>`,
    tag('h1', title),
    ...lead.map(renderBlock),
    ...(items ? [`<ul class="warnings" aria-label="Warnings">${items}</ul>`] : []),
    ...section('Plots', figures.length > 0 ? [renderFigures(figures)] : []),
    ...section('Summary', rest.map(renderBlock)),
    ...section('To make it again', [
      ...(command === undefined ? [] : [tag('pre', command)]),
      ...(typeof seed === 'number' ? [tag('p', `The seed is ${seed}.`)] : []),
    ]),
    '</main></body></html>\n',
  ].join('\n');
}
