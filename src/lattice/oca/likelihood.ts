/**
 * The approximate likelihood of observed labels. A site's term is a ratio of two polynomials in e^β,
 * whose coefficients count labellings and depend only on the pattern around it. So a kernel counts
 * them once for each pattern, and every β after that is a short sum.
 */
import type { Session } from '../../engine/session.js';
import {
  countLabellings,
  NO_NEIGHBOUR,
  VARIABLE,
  type Polynomials,
} from '../../kernels/oca/count.js';
import {
  COST,
  mapGradually,
  repeatGradually,
  sumGradually,
  type Pausing,
} from '../../math/pauses.js';
import { logSumExp } from '../../math/vector.js';
import type { Windows } from './windows.js';

export class OrderedLikelihood {
  readonly #session: Session;
  readonly #windows: Windows;
  readonly #known = new Map<string, Polynomials>();

  constructor(session: Session, windows: Windows) {
    this.#session = session;
    this.#windows = windows;
  }

  /** Labels are renamed in order of appearance, from the site's own as 0, since only equality matters. */
  #patternAt(site: number, labels: Uint8Array): string {
    const { offsets, centre, up, left } = this.#windows.at(site);
    const seen = [labels[site]];
    const codeOf = (place: number) => {
      if (place < 0 || place >= centre) {
        return place < 0 ? NO_NEIGHBOUR : VARIABLE + place - centre;
      }
      const label = labels[site + offsets[place]];
      return seen.includes(label) ? seen.indexOf(label) : seen.push(label) - 1;
    };
    let pattern = '';
    for (let place = centre; place < offsets.length; place++) {
      pattern += String.fromCharCode(codeOf(up[place]), codeOf(left[place]));
    }
    return pattern;
  }

  /** log p̂(labels) as a function of β. */
  async of(labels: Uint8Array): Promise<(beta: number) => Pausing<number>> {
    const { job } = this.#session;
    const counts = new Map<string, number>();
    await job.drive(
      repeatGradually(labels.length, COST.object, (site) => {
        const pattern = this.#patternAt(site, labels);
        counts.set(pattern, (counts.get(pattern) ?? 0) + 1);
      }),
    );
    const fresh = [...counts.keys()].filter((pattern) => !this.#known.has(pattern));
    if (fresh.length > 0) {
      const patterns = await job.drive(
        mapGradually(fresh, COST.object, (pattern) =>
          Uint8Array.from(pattern, (code) => code.charCodeAt(0)),
        ),
      );
      const counted = await countLabellings(this.#session, patterns, this.#windows.q);
      counted.forEach((polynomials, k) => this.#known.set(fresh[k], polynomials));
    }
    const pairs = await job.drive(
      mapGradually([...counts], COST.object, ([pattern, count]) => {
        const { withLabel, all } = this.#known.get(pattern) ?? { withLabel: [], all: [] };
        return [
          { count, logs: Float64Array.from(withLabel, Math.log) },
          { count: -count, logs: Float64Array.from(all, Math.log) },
        ];
      }),
    );
    const terms = pairs.flat();
    const termAt = (beta: number, { count, logs }: (typeof terms)[number]) =>
      count * logSumExp(logs.map((log, matches) => log + beta * matches));
    return (beta) => sumGradually(terms.length, (k) => termAt(beta, terms[k]), COST.object);
  }
}
