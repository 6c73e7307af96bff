/** Plots of a simulation: its labels, its traces, and its observables against β. */
import { dot, line, ruleX } from '@observablehq/plot';
import { orderOf, type Observables } from '../../lattice/observables.js';
import type { Scan } from '../../lattice/scan.js';
import type { Simulation } from '../../lattice/simulate.js';
import { brief, COLOURS, figure, withLegend, type Figure } from './figure.js';
import { labelPicture } from './pictures.js';
import { marker, plotSeries } from './series.js';

export interface SimulationPlotOptions {
  /** A β to mark, such as `criticalBeta(q)` on the square lattice. */
  readonly critical?: number;
  readonly mask?: ArrayLike<number>;
}

const OBSERVABLES: [keyof Observables, string][] = [
  ['energy', 'Energy per site'],
  ['orderParameter', 'Order parameter'],
  ['specificHeat', 'Specific heat'],
  ['susceptibility', 'Susceptibility'],
  ['binderCumulant', 'Binder cumulant'],
];

type Point = Observables & { readonly beta: number };

/** A figure for each observable, with a curve for each list of points. */
function againstBeta(
  curves: readonly (readonly Point[])[],
  mark: number | undefined,
  label: string,
): Figure[] {
  const betas = curves.flat().map(({ beta }) => beta);
  const isInRange =
    mark !== undefined &&
    betas.some((value) => value <= mark) &&
    betas.some((value) => value >= mark);
  const draw = (name: keyof Observables, curve: readonly Point[], stroke: string) => {
    const points = curve
      .map(({ beta, [name]: { value, standardError: error } }) => ({
        beta,
        value,
        low: value - error,
        high: value + error,
      }))
      .sort((a, b) => a.beta - b.beta);
    return [
      line(points, { x: 'beta', y: 'value', stroke, strokeOpacity: 0.4 }),
      ruleX(points, { x: 'beta', y1: 'low', y2: 'high', stroke, strokeWidth: 1.5 }),
      dot(points, { x: 'beta', y: 'value', fill: stroke, r: 2.5 }),
    ];
  };
  return OBSERVABLES.map(([name, title]) =>
    figure(title, 'Bars are one standard error.', {
      x: { label: 'β', inset: 6 },
      y: { label: null, nice: true },
      marks: [
        isInRange ? marker(mark, label) : [],
        ...curves.map((curve, k) => draw(name, curve, COLOURS[k])),
      ],
    }),
  );
}

/** The Binder cumulant, and then the other observables, with a curve for each of the largest sizes. */
export function plotScan(scan: Pick<Scan, 'sizes' | 'points' | 'critical'>): Figure[] {
  const { sizes, points, critical } = scan;
  const shown = sizes.slice(-COLOURS.length);
  const curves = shown.map((size) => points.filter((point) => point.size === size));
  const figures = againstBeta(curves, critical?.beta, 'crossing');
  const names = shown.map((size) => `size ${size}`);
  return [...figures.slice(-1), ...figures.slice(0, -1)].map((drawn) => withLegend(drawn, names));
}

/** The order parameter after each sweep, from a chain's `counts`. */
function orderTrace(counts: Uint32Array, q: number, sites: number): Float64Array {
  return new Float64Array(counts.length / q).map((_, sweep) => orderOf(counts, sweep, q, sites));
}

/** The labels, the traces and, with several β, each observable against β. */
export async function plotSimulation(
  simulation: Simulation,
  { critical, mask }: SimulationPlotOptions = {},
): Promise<Figure[]> {
  const { shape, q, beta, sites, labels, matches, counts, warmup } = simulation;
  const isScan = beta.some((value) => value !== beta[0]);
  const count = Math.min(beta.length, COLOURS.length - 2);
  const chains = Array.from({ length: count }, (_, k) =>
    Math.round((k * (beta.length - 1)) / Math.max(1, count - 1)),
  );
  const nameOf = (chain: number) => (isScan ? `β = ${brief(beta[chain], 4)}` : `chain ${chain}`);
  const traces = (title: string, of: (chain: number) => Float64Array) =>
    plotSeries(
      chains.map((chain) => ({ name: nameOf(chain), y: of(chain) })),
      { title, caption: `The first ${warmup} sweeps are the warm-up.`, xLabel: 'sweep' },
    );
  const shown = isScan ? new Set([chains[0], chains[count >> 1], chains[count - 1]]) : [0];
  const names = Array.from({ length: q }, (_, label) => String(label));
  const pictures = Array.from(shown, (chain) => {
    const title = `Final labels at β = ${brief(beta[chain], 4)}`;
    return labelPicture(title, { shape, data: labels[chain] }, names, mask);
  });
  const points = simulation.observables.map((point, chain) => ({ ...point, beta: beta[chain] }));
  return [
    ...(await Promise.all(pictures)),
    ...(isScan ? againstBeta([points], critical, 'critical') : []),
    traces('Energy per site, by sweep', (chain) =>
      Float64Array.from(matches[chain], (count) => -count / sites),
    ),
    traces('Order parameter, by sweep', (chain) => orderTrace(counts[chain], q, sites)),
  ];
}
