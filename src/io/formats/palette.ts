/**
 * Colours for labels. A dark and a light come first, then those of Okabe and Ito (2008). Each
 * further colour is the one farthest from all before it, in Oklab (Ottosson 2020), for the worst
 * off of three viewers: one with normal vision, a protanope and a deuteranope (Viénot, Brettel
 * and Mollon 1999). So a label has the same colour for every q.
 */

/** Red, green and blue from 0 to 255. */
type Colour = number[];
type Transform = readonly (readonly number[])[];

const FIRST_COLOURS = [
  0x1d2951, 0xf6efdc, 0xd55e00, 0x56b4e9, 0x009e73, 0xf0e442, 0x0072b2, 0xe69f00, 0xcc79a7,
];

/** What each viewer sees, in linear RGB. */
// prettier-ignore
const VIEWERS: readonly Transform[] = [
  [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
  [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
  [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
];

const RGB_TO_CONES: Transform = [
  [0.4122214708, 0.5363325363, 0.0514459929],
  [0.2119034982, 0.6806995451, 0.1073969566],
  [0.0883024619, 0.2817188376, 0.6299787005],
];

const CONES_TO_OKLAB: Transform = [
  [0.2104542553, 0.793617785, -0.0040720468],
  [1.9779984951, -2.428592205, 0.4505937099],
  [0.0259040371, 0.7827717662, -0.808675766],
];

/** Candidates have this many levels a channel, and are neither near black, grey nor neon. */
const LEVELS = 16;
const MIN_LIGHTNESS = 0.3;
const MIN_CHROMA = 0.04;
const MAX_CHROMA = 0.17;

export function labelColours(q: number): Colour[] {
  const colours = FIRST_COLOURS.slice(0, q).map((rgb) => [rgb >> 16, (rgb >> 8) & 255, rgb & 255]);
  if (colours.length === q) return colours;

  const pool = candidates().map((colour) => ({ colour, seen: appearances(colour), gap: Infinity }));
  for (let i = 0; colours.length < q; i++) {
    const seen = appearances(colours[i]);
    for (const candidate of pool) {
      candidate.gap = Math.min(candidate.gap, worstDistance(seen, candidate.seen));
    }
    if (i === colours.length - 1) {
      colours.push(pool.reduce((best, next) => (next.gap > best.gap ? next : best)).colour);
    }
  }
  return colours;
}

function candidates(): Colour[] {
  const cube = Array.from({ length: LEVELS ** 3 }, (_, i) =>
    [LEVELS ** 2, LEVELS, 1].map((unit) => ((Math.floor(i / unit) % LEVELS) * 255) / (LEVELS - 1)),
  );
  return cube.filter((colour) => {
    const [lightness, a, b] = oklab(colour.map(linearise));
    const chroma = Math.hypot(a, b);
    return lightness >= MIN_LIGHTNESS && chroma >= MIN_CHROMA && chroma <= MAX_CHROMA;
  });
}

/** The Oklab coordinates of a colour for each viewer. */
function appearances(colour: Colour): number[][] {
  return VIEWERS.map((viewer) => oklab(apply(viewer, colour.map(linearise))));
}

/** The squared distance for the viewer to whom two colours look most alike. */
function worstDistance(first: number[][], second: number[][]): number {
  let worst = Infinity;
  for (let viewer = 0; viewer < first.length; viewer++) {
    const a = first[viewer];
    const b = second[viewer];
    worst = Math.min(worst, (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
  }
  return worst;
}

function linearise(channel: number): number {
  const value = channel / 255;
  return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
}

function oklab(linear: number[]): number[] {
  return apply(CONES_TO_OKLAB, apply(RGB_TO_CONES, linear).map(Math.cbrt));
}

function apply(transform: Transform, [x, y, z]: number[]): number[] {
  return transform.map((row) => row[0] * x + row[1] * y + row[2] * z);
}
