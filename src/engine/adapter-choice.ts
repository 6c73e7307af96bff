/** Which adapter to open: the one that is named, or else the best, taken in turn with its like. */
import { EngineError } from '../core/errors.js';
import { bestFirst, classOf, describeAdapter } from './adapters.js';
import { allottedAmong, type Allotment } from './allotment.js';
import type { FoundAdapter, Reach } from './platform.js';

export interface AdapterWish {
  /** A part of a name, and perhaps `#2` for the second adapter that has it. It overrules the rest. */
  readonly name?: string;
  /** From 1. Those who count on from each other get the machine's GPUs in turn. */
  readonly turn?: number;
  readonly allotment?: Allotment;
}

const nameOf = ({ info }: FoundAdapter) => describeAdapter(info).name;

function containing(text: string, adapters: readonly FoundAdapter[]): FoundAdapter[] {
  const part = text.toLowerCase();
  return bestFirst(adapters).filter((adapter) => nameOf(adapter).toLowerCase().includes(part));
}

export function adaptersNamed(name: string, adapters: readonly FoundAdapter[]): FoundAdapter[] {
  const numbered = /^(.*?)\s*#(\d+)$/.exec(name);
  return numbered
    ? containing(numbered[1], adapters).filter((_, at) => at + 1 === Number(numbered[2]))
    : containing(name, adapters);
}

/** The name that picks this adapter, and no other. */
export function uniqueName(adapter: FoundAdapter, adapters: readonly FoundAdapter[]): string {
  const name = nameOf(adapter);
  const rivals = containing(name, adapters);
  return rivals.length > 1 ? `${name}#${rivals.indexOf(adapter) + 1}` : name;
}

export function reachFor({ name, turn, allotment }: AdapterWish): Reach {
  if (name !== undefined) {
    return 'all';
  }
  return turn === undefined && allotment === undefined ? 'best' : 'peers';
}

/** The adapters to try, in order, among at least one. */
export function chooseAdapters(
  adapters: readonly FoundAdapter[],
  { name, turn = 1, allotment }: AdapterWish,
): FoundAdapter[] {
  if (name !== undefined) {
    const named = adaptersNamed(name, adapters);
    if (named.length === 0) {
      const found = adapters.map((adapter) => uniqueName(adapter, adapters)).join(', ');
      throw new EngineError('no-adapter', `No adapter is named "${name}"; found ${found}.`);
    }
    return named;
  }
  const ranked = bestFirst(adapters);
  const classOfFound = ({ info }: FoundAdapter) => classOf(describeAdapter(info));
  const peers = ranked.filter(
    (adapter) => adapter.api === ranked[0].api && classOfFound(adapter) === classOfFound(ranked[0]),
  );
  const allotted = allotment ? allottedAmong(peers, allotment) : peers;
  const reachable = allotted.filter(({ obstacle }) => obstacle === undefined);
  // With none in reach, the attempt reports the obstacle.
  const usable = reachable.length > 0 ? reachable : allotted;
  const inTurn = usable.map((_, at) => usable[(turn - 1 + at) % usable.length]);
  // A GPU that another API shows could be one that is somebody else's.
  const reserves = ranked.filter(
    (adapter) => !peers.includes(adapter) && !(allotment && classOfFound(adapter) === 'hardware'),
  );
  if (allotted.length > 0) {
    return reachable.length > 0 ? [...inTurn, ...reserves] : inTurn;
  }
  const software = ranked.filter((adapter) => classOfFound(adapter) !== 'hardware');
  if (software.length === 0) {
    const message = `This job has been allotted no GPU (${allotment?.source ?? ''}). Ask Slurm for one, with --gpus=1.`;
    throw new EngineError('no-adapter', message);
  }
  return software;
}
