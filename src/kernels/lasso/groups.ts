/** The groups of a resident problem. See assembly/lasso/groups.ts. */
import type { LassoWorkspace } from './workspace.js';

export interface Groups {
  /** Group g is the places from `starts[g]` up to `starts[g + 1]`. */
  readonly starts: Uint32Array;
  /** The factor of each group's norm. Only a free group's is 0. */
  readonly l2: Float64Array;
}

/** Tells each place of its group. Returns the address. */
export function writeGroups(
  space: LassoWorkspace,
  address: number,
  { starts, l2 }: Groups,
): number {
  const { doubles, words } = space;
  const boundsAt = address / 4 + 2 * starts[l2.length];
  for (let group = 0; group < l2.length; group++) {
    for (let place = starts[group]; place < starts[group + 1]; place++) {
      doubles[address / 8 + place] = l2[group];
      words[boundsAt + 2 * place] = starts[group];
      words[boundsAt + 2 * place + 1] = starts[group + 1];
    }
  }
  return address;
}

/** Those of the penalised groups that have any weight. */
export function placesOfGroupsInUse({ starts, l2 }: Groups, weights: Float64Array): number[] {
  const places = [];
  for (let group = 0; group < l2.length; group++) {
    let isUsed = false;
    for (let place = starts[group]; place < starts[group + 1]; place++) {
      isUsed ||= weights[place] !== 0;
    }
    for (let place = starts[group]; isUsed && l2[group] > 0 && place < starts[group + 1]; place++) {
      places.push(place);
    }
  }
  return places;
}
