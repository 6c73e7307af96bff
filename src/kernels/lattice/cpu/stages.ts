/** A sweep as stages, each of which is done piece by piece: in plain TypeScript, or with SIMD. */
import { countsAsItGoes, gibbsPasses, measuringPasses, type Pass } from '../colouring.js';
import { RULE_SQUARE, RULE_TWO_STATE, RULE_WEIGHTED } from '../constants.js';
import type { Rule } from '../tables.js';
import type { Chain } from './chain.js';
import { Clusters } from './clusters.js';
import type { Piece, Slab } from './division.js';
import { SiteBySite, type HeatBath } from './heat-bath.js';
import { PassWalker } from './passes.js';
import { CopyRule } from './rule-copy.js';
import { SquareRule } from './rule-square.js';
import { TwoStateRule } from './rule-two-state.js';
import { WeightedRule } from './rule-weighted.js';
import type { SimdSweeps } from './simd.js';
import type { Forest } from './store.js';

/** Slabs may do a stage side by side, and all must end it before any begins the next. */
export interface Stage {
  /** Whether what it adds to the chain's totals belongs in the sweep's record. */
  readonly isRecorded: boolean;
  /** A slab's pieces come in their order. */
  visit(piece: Piece, slab: Slab): void;
  /** What one thread must do for all slabs afterwards. */
  conclude?(slabs: readonly Slab[]): Generator<void, void>;
}

/** The part of a pass that lies in a piece. It may be empty. */
function within(pass: Pass, piece: Piece): Pass {
  const { layerStep } = pass;
  const skipped = Math.max(0, Math.ceil((piece.startLayer - pass.startLayer) / layerStep));
  return {
    startLayer: pass.startLayer + skipped * layerStep,
    endLayer: Math.min(pass.endLayer, piece.endLayer),
    layerStep,
    startRow: Math.max(pass.startRow, piece.startRow),
    endRow: Math.min(pass.endRow, piece.endRow),
    startColumn: pass.startColumn,
    endColumn: pass.endColumn,
    parity: pass.parity,
    counted: pass.counted,
  };
}

function heatBathOf(chain: Chain, rule: Rule): HeatBath {
  if (rule === RULE_TWO_STATE) {
    return new TwoStateRule(chain);
  }
  const siteBySite = new SiteBySite(
    chain,
    rule === RULE_WEIGHTED ? new WeightedRule(chain) : new CopyRule(chain),
  );
  return rule === RULE_SQUARE ? new SquareRule(chain, siteBySite) : siteBySite;
}

/** Without a rule, a walk only measures. */
function walkerOf(chain: Chain, simd: SimdSweeps | undefined, rule?: Rule): (pass: Pass) => void {
  if (simd && rule !== RULE_WEIGHTED) {
    return (pass) => simd.walk(pass, rule !== undefined);
  }
  const walker = new PassWalker(chain);
  const heatBath = rule === undefined ? undefined : heatBathOf(chain, rule);
  return (pass) => {
    for (let layer = pass.startLayer; layer < pass.endLayer; layer += pass.layerStep) {
      for (let row = pass.startRow; row < pass.endRow; row++) {
        walker.walkLine(pass, layer, row, heatBath);
      }
    }
  };
}

function measuring(chain: Chain, simd: SimdSweeps | undefined): Stage {
  const walk = walkerOf(chain, simd);
  const passes = measuringPasses(chain.layout);
  return {
    isRecorded: true,
    visit: (piece) => passes.forEach((pass) => walk(within(pass, piece))),
  };
}

export function gibbsStages(chain: Chain, simd: SimdSweeps | undefined, rule: Rule): Stage[] {
  const walk = walkerOf(chain, simd, rule);
  const isRecorded = countsAsItGoes(chain.layout);
  const updates = gibbsPasses(chain.layout).map((pass): Stage => ({
    isRecorded,
    visit: (piece) => walk(within(pass, piece)),
  }));
  return isRecorded ? updates : [...updates, measuring(chain, simd)];
}

export function clusterStages(
  chain: Chain,
  simd: SimdSweeps | undefined,
  forest: Forest,
  hasFields: boolean,
): Stage[] {
  const clusters = new Clusters(chain, forest);
  const calls = !hasFields && simd?.hasClusters ? simd.calls : undefined;
  const steps: Pick<Clusters, 'drawBonds' | 'joinLines' | 'relabel'> = calls ?? clusters;
  const stage = (visit: Stage['visit']): Stage => ({ isRecorded: false, visit });
  return [
    stage(({ startLine, endLine }) => steps.drawBonds(startLine, endLine)),
    {
      ...stage(({ startLine, endLine }, slab) =>
        steps.joinLines(startLine, endLine, slab.startLine, slab.endLine),
      ),
      conclude: (slabs) => clusters.joinSlabs(slabs),
    },
    ...(hasFields ? [stage(({ startLine, endLine }) => clusters.veto(startLine, endLine))] : []),
    stage(({ startLine, endLine }, slab) => steps.relabel(startLine, endLine, slab.startLine)),
    measuring(chain, simd),
  ];
}
