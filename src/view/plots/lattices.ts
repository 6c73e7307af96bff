/** Plots of a simulation: its labels, its traces, and its observables against β. */
import { dot, line, ruleX } from '@observablehq/plot';
import type { Observables } from '../../lattice/observables.js';
import type { Simulation } from '../../lattice/simulate.js';
import { brief, COLOURS, figure, POSITIVE, type Figure } from './figure.js';
import { labelPicture } from './pictures.js';
import { marker, plotSeries } from './series.js';

export interface SimulationPlotOptions {
  /** A β to mark, such as `criticalBeta(q)` on the square lattice. */
  readonly critical?: number;
  readonly mask?: ArrayLike<number>;
}

export const OBSERVABLES: [keyof Observables, string][] = [
  ['energy', 'Energy per site'],
  ['orderParameter', 'Order parameter'],
  ['specificHeat', 'Specific heat'],
  ['susceptibility', 'Susceptibility'],
  ['binderCumulant', 'Binder cumulant'],
];

function againstBeta({ beta, observables }: Simulation, critical: number | undefined): Figure[] {
  const isInRange =
    critical !== undefined &&
    beta.some((own) => own <= critical) &&
    beta.some((own) => own >= critical);
  return OBSERVABLES.map(([name, title]) => {
    const points = observables.map((own, c) => ({
      beta: beta[c],
      value: own[name].value,
      low: own[name].value - own[name].error,
      high: own[name].value + own[name].error,
    }));
    points.sort((a, b) => a.beta - b.beta);
    return figure(title, 'Bars are one standard error.', {
      x: { label: 'β', inset: 6 },
      y: { label: null, nice: true },
      marks: [
        isInRange ? marker(critical, 'critical') : [],
        line(points, { x: 'beta', y: 'value', stroke: POSITIVE, strokeOpacity: 0.4 }),
        ruleX(points, { x: 'beta', y1: 'low', y2: 'high', stroke: POSITIVE, strokeWidth: 1.5 }),
        dot(points, { x: 'beta', y: 'value', fill: POSITIVE, r: 2.5 }),
      ],
    });
  });
}

/** The order parameter after each sweep, from a chain's `counts`. */
function orderTrace(counts: Uint32Array, q: number, sites: number): Float64Array {
  return new Float64Array(counts.length / q).map(
    (_, sweep) =>
      ((q * Math.max(...counts.subarray(sweep * q, (sweep + 1) * q))) / sites - 1) / (q - 1),
  );
}

export async function plotSimulation(
  simulation: Simulation,
  { critical, mask }: SimulationPlotOptions = {},
): Promise<Figure[]> {
  const { shape, q, beta, sites, labels, matches, counts, warmup } = simulation;
  const isScan = beta.some((own) => own !== beta[0]);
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
  return [
    ...(await Promise.all(
      Array.from(shown, (chain) =>
        labelPicture(
          `Final labels at β = ${brief(beta[chain], 4)}`,
          '',
          { shape, data: labels[chain] },
          names,
          mask,
        ),
      ),
    )),
    ...(isScan ? againstBeta(simulation, critical) : []),
    traces('Energy per site, by sweep', (chain) =>
      Float64Array.from(matches[chain], (own) => -own / sites),
    ),
    traces('Order parameter, by sweep', (chain) => orderTrace(counts[chain], q, sites)),
  ];
}
