/** A sweep as stages, each of which can be done a few layers at a time: in plain TypeScript, or with SIMD. */
import { countsAsItGoes, gibbsPasses, measuringPasses, type Pass } from '../colouring.js';
import { RULES, type Rule } from '../tables.js';
import type { Chain } from './chain.js';
import { Clusters } from './clusters.js';
import { SiteBySite, type HeatBath } from './heat-bath.js';
import { PassWalker } from './passes.js';
import { CopyRule } from './rule-copy.js';
import { SquareRule } from './rule-square.js';
import { TwoStateRule } from './rule-two-state.js';
import { WeightedRule } from './rule-weighted.js';
import type { SimdSweeps } from './simd.js';

export interface Stage {
  readonly pass: Pass;
  /** Whether the totals start anew with it. */
  readonly resets?: boolean;
  visit(startLayer: number, endLayer: number): void;
}

function lineByLine(pass: Pass, visitLine: (layer: number, row: number) => void): Stage {
  return {
    pass,
    visit(startLayer, endLayer) {
      for (let layer = startLayer; layer < endLayer; layer += pass.layerStep) {
        for (let row = pass.startRow; row < pass.endRow; row++) {
          visitLine(layer, row);
        }
      }
    },
  };
}

function walking(chain: Chain, simd: SimdSweeps | undefined, passes: Pass[], rule?: Rule): Stage[] {
  if (simd && rule !== RULES.weighted) {
    return passes.map((pass) => ({
      pass,
      visit: (start, end) => simd.walk(pass, start, end, rule !== undefined),
    }));
  }
  const walker = new PassWalker(chain);
  const heatBath = rule === undefined ? undefined : heatBathOf(chain, rule);
  return passes.map((pass) =>
    lineByLine(pass, (layer, row) => walker.walkLine(pass, layer, row, heatBath)),
  );
}

function heatBathOf(chain: Chain, rule: Rule): HeatBath {
  if (rule === RULES.twoState) {
    return new TwoStateRule(chain);
  }
  const siteBySite = new SiteBySite(
    chain,
    rule === RULES.weighted ? new WeightedRule(chain) : new CopyRule(chain),
  );
  return rule === RULES.square ? new SquareRule(chain, siteBySite) : siteBySite;
}

function measuring(chain: Chain, simd: SimdSweeps | undefined): Stage[] {
  return walking(chain, simd, measuringPasses(chain.layout)).map((stage, k) => ({
    ...stage,
    resets: k === 0,
  }));
}

export function gibbsStages(chain: Chain, simd: SimdSweeps | undefined, rule: Rule): Stage[] {
  const { layout } = chain;
  return [
    ...walking(chain, simd, gibbsPasses(layout), rule),
    ...(countsAsItGoes(layout) ? [] : measuring(chain, simd)),
  ];
}

export function clusterStages(
  chain: Chain,
  simd: SimdSweeps | undefined,
  hasFields: boolean,
): Stage[] {
  const [pass] = measuringPasses(chain.layout);
  if (!hasFields && simd?.prepareClusters()) {
    const { drawBonds, joinLayers, relabel } = simd.calls;
    return [
      ...[drawBonds, joinLayers, relabel].map((visit) => ({ pass, visit })),
      ...measuring(chain, simd),
    ];
  }
  const clusters = new Clusters(chain);
  const steps = ['reset', 'join', ...(hasFields ? (['veto'] as const) : []), 'relabel'] as const;
  const stages = steps.map((step) =>
    lineByLine(pass, (layer, row) => clusters[step](layer * pass.endRow + row)),
  );
  return [...stages, ...measuring(chain, simd)];
}
