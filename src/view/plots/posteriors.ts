/** Plots of a posterior, and of a segmentation beside its uncertainty. */
import { areaY, line, ruleX, ruleY } from '@observablehq/plot';
import { cpuRunLog } from '../../engine/run.js';
import type { ImageDataInput, Posterior, Segmentation } from '../../inference.js';
import { brightness } from '../../math/brightness.js';
import { normalDensity } from '../../math/normal.js';
import { finish } from '../../math/pauses.js';
import { concatenated, max, quantile, range } from '../../math/vector.js';
import type { Latent } from '../../models/index.js';
import { brief, FAINT, figure, MUTED, POSITIVE, type Figure } from './figure.js';
import { cssColours, flatPart, greyPicture, labelPicture, type Picture } from './pictures.js';
import { histogramMarks, plotSeries } from './series.js';

const MOST_PARAMETERS = 24;
const CURVE_POINTS = 120;
const MOST_DRAWS = 5000;
const MOST_REGIONS = 300;

function curve(low: number, high: number, of: (x: number) => number): number[][] {
  return Array.from(range(CURVE_POINTS + 1), (k) => low + ((high - low) * k) / CURVE_POINTS).map(
    (x) => [x, of(x)],
  );
}

/** A kernel density estimate with Silverman's bandwidth, reflected at the outermost draws in case a bound is there. */
function densityMarkup(name: string, { parameters, draws }: Posterior): string {
  const { sd, lower, upper } = parameters[name];
  const all = concatenated(draws[name]);
  const kept = all.filter((_, i) => i % Math.ceil(all.length / MOST_DRAWS) === 0).sort();
  const [low, high, width] = [kept[0], kept[kept.length - 1], 1.06 * sd * kept.length ** -0.2];
  const smoothed = (x: number) =>
    kept.reduce((total, draw) => total + normalDensity((x - draw) / width), 0) /
    (kept.length * width);
  const density = (x: number) => smoothed(x) + smoothed(2 * low - x) + smoothed(2 * high - x);
  if (!(high > low)) {
    return '';
  }
  const points = curve(low, high, density);
  const marks = [
    areaY(
      points.filter(([x]) => x >= lower && x <= upper),
      { x: '0', y: '1', fill: POSITIVE, fillOpacity: 0.18 },
    ),
    line(points, { stroke: POSITIVE }),
    ruleY([0]),
  ];
  return figure(name, undefined, {
    height: 120,
    marginTop: 6,
    marginBottom: 24,
    x: { label: null },
    y: { axis: null, grid: false },
    marks,
  }).markup;
}

function plotInclusion(title: string, { mean }: Latent): Figure {
  const points = Array.from(mean, (probability, k) => [k + 1, probability]);
  const caption = 'The probability that each Moran vector is in the model, the smoothest first.';
  return figure(title, caption, {
    x: { label: 'vector' },
    y: { label: 'probability', domain: [0, 1] },
    marks: [ruleX(points, { x: '0', y: '1', stroke: POSITIVE, strokeWidth: 2 }), ruleY([0])],
  });
}

function plotEffects(title: string, { mean, sd }: Latent): Figure {
  const order = Array.from(mean.keys()).sort((a, b) => mean[a] - mean[b]);
  const every = Math.ceil(order.length / MOST_REGIONS);
  const rows = order
    .map((k, rank) => [rank + 1, mean[k], mean[k] - 2 * sd[k], mean[k] + 2 * sd[k]])
    .filter((_, rank) => rank % every === 0 || rank === order.length - 1);
  return figure(title, "The regions' effects in rising order, with two posterior sds each way.", {
    x: { label: 'rank of the region' },
    y: { label: 'effect' },
    marks: [
      ruleX(rows, { x: '0', y1: '2', y2: '3', stroke: FAINT }),
      ruleY([0]),
      line(rows, { x: '0', y: '1', stroke: POSITIVE }),
    ],
  });
}

/** A density above the chains' traces for each of the first parameters, and then any spatial effects. */
export function plotPosterior(posterior: Posterior): Figure[] {
  const latent = Object.entries(posterior.latent ?? {}).map(([title, values]) =>
    (title.endsWith('inclusion') ? plotInclusion : plotEffects)(title, values),
  );
  return [...plotParameters(posterior), ...latent];
}

function plotParameters(posterior: Posterior): Figure[] {
  const { draws, parameters, sampler } = posterior;
  return Object.keys(draws)
    .slice(0, MOST_PARAMETERS)
    .map((title) => {
      const { mean, lower, upper, rhat, ess } = parameters[title];
      const trust = Number.isNaN(rhat)
        ? ''
        : ` R-hat ${rhat.toFixed(3)}; ${Math.round(ess)} effective draws.`;
      const caption = `Mean ${brief(mean, 4)}; the shaded 95% is from ${brief(lower, 4)} to ${brief(upper, 4)}.${trust}`;
      const chains = draws[title].map((y, chain) => ({ name: `chain ${chain + 1}`, y }));
      const traces = plotSeries(chains, {
        title,
        caption,
        xLabel: sampler.particles ? 'particle' : 'iteration after the warm-up',
        height: 150,
      });
      return { ...traces, markup: densityMarkup(title, posterior) + traces.markup };
    });
}

function plotClasses({ parameters, labels, classes }: Segmentation, values: Float64Array): Figure {
  const curves = cssColours(classes).map((stroke, k) => {
    const [mean, sd] = [parameters[`mean[${k}]`].mean, parameters[`sd[${k}]`].mean];
    const share = labels.reduce((total, label) => total + Number(label === k), 0) / labels.length;
    const density = (x: number) => (share * normalDensity((x - mean) / sd)) / sd;
    const points = curve(mean - 3.5 * sd, mean + 3.5 * sd, density);
    return [
      line(points, { stroke: MUTED, strokeWidth: 3.2 }),
      line(points, { stroke, strokeWidth: 2 }),
    ];
  });
  const caption = "Each curve is a class's normal distribution, times its share of the pixels.";
  return figure('Values and classes', caption, {
    x: { label: 'value' },
    y: { label: 'density' },
    marks: [histogramMarks(values, FAINT), curves],
  });
}

/** The image, its labels and their uncertainty. Of a volume, the middle layer is shown. */
export async function plotSegmentation(
  result: Segmentation,
  given: Picture | ImageDataInput,
): Promise<Figure[]> {
  const { shape, classes, parameters, labels, uncertainty, probabilities } = result;
  const channels = given.data.length / labels.length;
  const isGrey = 'shape' in given && given.shape.length === shape.length;
  const image = isGrey
    ? given
    : finish(brightness({ shape, channels, data: given.data }, cpuRunLog()));
  const values = flatPart(image).data.filter(Number.isFinite).sort();
  const [black, white] = [0.001, 0.999].map((share) =>
    values.length > 0 ? quantile(values, share) : share,
  );
  const names = Array.from(
    range(classes),
    (k) => `${k}: mean ${brief(parameters[`mean[${k}]`].mean)}`,
  );
  const mask = labels.map((label, site) => Number(probabilities[site * classes + label] > 0));
  const most = Math.max(0.5, max(flatPart({ shape, data: uncertainty }).data));
  const kept = mask.includes(0) ? mask : undefined;
  const greys = `Black is ${brief(black)} and white is ${brief(white)}.`;
  const doubts = `The probability that a label is wrong: white is 0 and black is ${brief(most, 2)}.`;
  return [
    await greyPicture('The image', greys, image, [black, white]),
    await labelPicture('The most probable classes', { shape, data: labels }, names, kept),
    await greyPicture('Uncertainty', doubts, { shape, data: uncertainty }, [most, 0]),
    plotClasses(result, values),
  ];
}
