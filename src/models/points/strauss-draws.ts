/** Exact draws of a Strauss process, by dominated coupling from the past (Kendall and Møller 2000). */
import { InputError } from '../../core/errors.js';
import { COST, repeatGradually, sumGradually, type Pausing } from '../../math/pauses.js';
import type { RandomStream } from '../../math/random.js';
import { Cells, takeOut, type Point, type Window } from './pattern.js';

export interface Strauss {
  readonly window: Window;
  readonly radius: number;
}

const MAX_EVENTS = 2 ** 21;
/** Every point of the past must have died, so fewer events than this for each would be wasted. */
const FIRST_EVENTS_PER_POINT = 16;
/** A point's mark says which of the two bounding processes hold it. */
const [NEITHER, UPPER, BOTH] = [0, 1, 2];

/** In forward time: a birth with its uniform number, or a death with NaN. */
interface Event {
  readonly point: Point;
  readonly uniform: number;
}

/** The pairs within the radius. */
export function closePairs({ window, radius }: Strauss, points: readonly Point[]): Pausing<number> {
  const cells = new Cells(window, radius, points.length);
  const nearAt = (k: number) => {
    const near = cells.near(points[k]);
    cells.add(points[k]);
    return near;
  };
  return sumGradually(points.length, nearAt, COST.object);
}

/** Runs both bounds through the events. Returns whether they have met. */
function* couples(cells: Cells, past: readonly Point[], events: readonly Event[], gamma: number) {
  let apart = past.length;
  for (const point of past) {
    point.mark = UPPER;
    cells.add(point);
  }
  yield* repeatGradually(events.length, COST.lookup, (done) => {
    const { point, uniform } = events[events.length - 1 - done];
    if (Number.isNaN(uniform)) {
      apart -= Number(point.mark === UPPER);
      cells.remove(point);
      return;
    }
    const inUpper = cells.near(point);
    let inLower = 0;
    for (let other = 0; other < inUpper; other++) {
      inLower += Number(cells.found[other].mark === BOTH);
    }
    point.mark = uniform <= gamma ** inUpper ? BOTH : uniform <= gamma ** inLower ? UPPER : NEITHER;
    if (point.mark !== NEITHER) {
      apart += Number(point.mark === UPPER);
      cells.add(point);
    }
  });
  return apart === 0;
}

export function* drawStrauss(
  { window, radius }: Strauss,
  [beta, gamma]: Float64Array,
  random: RandomStream,
): Pausing<Point[]> {
  const rate = beta * window.area;
  const present: Point[] = [];
  const events: Event[] = [];
  const first = FIRST_EVENTS_PER_POINT * Math.ceil(rate);
  // A Poisson number of points: the arrivals of a unit process up to `rate`.
  for (let time = 0; first <= MAX_EVENTS && (time -= Math.log(random.uniform())) < rate;) {
    present.push(window.draw(random));
  }
  const past = present.slice();
  for (let length = first; length <= MAX_EVENTS; length *= 2) {
    // The dominating process is reversible, so a birth on the way back is a death on the way forward.
    yield* repeatGradually(length - events.length, COST.lookup, () => {
      if (random.uniform() * (rate + past.length) < rate) {
        past.push(window.draw(random));
        events.push({ point: past[past.length - 1], uniform: NaN });
      } else {
        const point = takeOut(past, random.integer(past.length));
        events.push({ point, uniform: random.uniform() });
      }
    });
    if (yield* couples(new Cells(window, radius, rate), past, events, gamma)) {
      return present.filter(({ mark }) => mark === BOTH);
    }
  }
  throw new InputError(
    'too-large',
    `A perfect draw at beta = ${beta.toPrecision(3)} and gamma = ${gamma.toPrecision(3)} needs more than ${MAX_EVENTS} births and deaths. Give a number of sweeps instead.`,
  );
}
