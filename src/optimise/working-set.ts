/**
 * The loop of every working-set method: solve on a few groups of weights, let in the likeliest of those
 * that violate the optimality conditions, and again, until there are none.
 */

/** A group outside the set. It would leave zero at any λ below its `entry`. */
interface Candidate {
  readonly entry: number;
}

/** What a solve on the set leaves to do. */
interface Round<Waiting> {
  readonly waiting: readonly Waiting[];
  /** The iterations are used up, so this round is the last. */
  readonly isSpent?: boolean;
  /** The solve stopped short of its tolerance, so another follows even if none are waiting. */
  readonly isRough?: boolean;
}

/** The `count` largest entries, in falling order. Thousands may be waiting, so only a few are ever sorted. */
function likeliest<Waiting extends Candidate>(waiting: readonly Waiting[], count: number) {
  const best: Waiting[] = [];
  let least = -Infinity;
  const trim = () => best.sort((a, b) => b.entry - a.entry || 0).splice(count);
  for (const candidate of waiting) {
    if (candidate.entry > least && best.push(candidate) === 2 * count) {
      least = trim()[0].entry;
    }
  }
  trim();
  return best;
}

/**
 * Returns the last round, and there is always one. `room` says how many may enter now. `solveWith`
 * adds them to the set and solves on it; `isCrowded` tells it that others had to wait.
 */
export async function growWorkingSet<Waiting extends Candidate, Last extends Round<Waiting>>(
  waiting: readonly Waiting[],
  room: () => number,
  solveWith: (entering: Waiting[], isCrowded: boolean) => Promise<Last>,
): Promise<Last> {
  for (;;) {
    const count = room();
    const round = await solveWith(likeliest(waiting, count), waiting.length > count);
    if (round.isSpent || (round.waiting.length === 0 && !round.isRough)) {
      return round;
    }
    ({ waiting } = round);
  }
}
