/** Which .wgsl files and constants make each lattice kernel. */
import bonds from '../../../../shaders/clusters/bonds.wgsl';
import cluster from '../../../../shaders/clusters/cluster.wgsl';
import merge from '../../../../shaders/clusters/merge.wgsl';
import relabel from '../../../../shaders/clusters/relabel.wgsl';
import seams from '../../../../shaders/clusters/seams.wgsl';
import segments from '../../../../shaders/clusters/segments.wgsl';
import tiles from '../../../../shaders/clusters/tiles.wgsl';
import unionFind from '../../../../shaders/clusters/union-find.wgsl';
import veto from '../../../../shaders/clusters/veto.wgsl';
import bits from '../../../../shaders/common/bits.wgsl';
import threefry from '../../../../shaders/common/threefry.wgsl';
import weights from '../../../../shaders/common/weights.wgsl';
import comparison from '../../../../shaders/lattice/comparison.wgsl';
import costs from '../../../../shaders/lattice/costs.wgsl';
import gibbs from '../../../../shaders/lattice/gibbs.wgsl';
import lattice from '../../../../shaders/lattice/lattice.wgsl';
import measure from '../../../../shaders/lattice/measure.wgsl';
import neighbours from '../../../../shaders/lattice/neighbours.wgsl';
import pass from '../../../../shaders/lattice/pass.wgsl';
import planes from '../../../../shaders/lattice/planes.wgsl';
import anySite from '../../../../shaders/lattice/rule-any-site.wgsl';
import copy from '../../../../shaders/lattice/rule-copy.wgsl';
import square from '../../../../shaders/lattice/rule-square.wgsl';
import twoState from '../../../../shaders/lattice/rule-two-state.wgsl';
import weighted from '../../../../shaders/lattice/rule-weighted.wgsl';
import siteBySite from '../../../../shaders/lattice/site-by-site.wgsl';
import narrow from '../../../../shaders/lattice/storage-narrow.wgsl';
import wide from '../../../../shaders/lattice/storage-wide.wgsl';
import tables from '../../../../shaders/lattice/tables.wgsl';
import tally from '../../../../shaders/lattice/tally.wgsl';
import type { Gpu } from '../../../engine/gpu.js';
import type { Shader } from '../../../engine/shader.js';
import { FRACTION_BITS, POWER_COUNT } from '../../constants.js';
import { countsAsItGoes } from '../colouring.js';
import * as shared from '../constants.js';
import { hasOddWrap, wrapsEverywhere } from '../geometry.js';
import type { LatticeSpec } from '../kernel.js';
import { tableLength, type Rule } from '../tables.js';

/**
 * Hardware wants many short invocations, and sums within a workgroup. Software adapters pay dearly
 * for each invocation, atomic and barrier, and want a few long ones.
 */
export const TUNINGS = {
  hardware: {
    tallyInWorkgroup: true,
    wantedInvocations: 2 ** 17,
    maxLines: 8,
    blocksPerTurn: 1,
    tileLines: 4,
  },
  software: {
    tallyInWorkgroup: false,
    wantedInvocations: 2 ** 9,
    maxLines: 32,
    blocksPerTurn: 2,
    tileLines: 32,
  },
} as const;

const RULE_SOURCES: Record<Rule, string[]> = {
  [shared.RULE_TWO_STATE]: [comparison, twoState],
  [shared.RULE_SQUARE]: [comparison, siteBySite, copy, square],
  [shared.RULE_COPY]: [siteBySite, copy, anySite],
  [shared.RULE_WEIGHTED]: [siteBySite, weights, costs, weighted, anySite],
};

const FOREST_SOURCES = {
  labelTiles: [tiles],
  mergeTiles: [unionFind, merge],
  flattenLinks: [unionFind, merge],
  resetSeams: [unionFind, seams],
  linkSeams: [unionFind, seams],
  resolveSeams: [unionFind, seams],
};

/** Sizes are parameters and not constants, so that one compilation serves every shape. */
export class LatticeShaders {
  readonly tuning: (typeof TUNINGS)[keyof typeof TUNINGS];
  readonly #spec: LatticeSpec;
  readonly #hasSiteField: boolean;

  constructor(gpu: Gpu, spec: LatticeSpec, hasSiteField: boolean) {
    this.tuning = TUNINGS[gpu.tuning];
    this.#spec = spec;
    this.#hasSiteField = hasSiteField;
  }

  gibbs(rule: Rule): Shader {
    const sources = [tables, tally, pass, gibbs, ...RULE_SOURCES[rule]];
    return this.#onLabels('gibbs', sources, {
      RULE: rule,
      TALLIES: countsAsItGoes(this.#spec.layout),
    });
  }

  measure(): Shader {
    return this.#onLabels('measure', [tally, pass, measure], { TALLIES: true });
  }

  placeBonds(): Shader {
    return this.#onLabels('placeBonds', [tables, comparison, segments, bonds]);
  }

  /** The kernels between bonds and new labels, which know nothing of labels. */
  forest(name: keyof typeof FOREST_SOURCES): Shader {
    return {
      name,
      sources: [threefry, bits, lattice, segments, ...FOREST_SOURCES[name]],
      constants: { NEIGHBOURS: this.#spec.layout.neighbours, TILE_LINES: this.tuning.tileLines },
    };
  }

  veto(hasSeams: boolean): Shader {
    const constants = { HAS_FIELDS: true, HAS_SEAMS: hasSeams };
    return this.#onLabels('veto', [tables, weights, costs, segments, cluster, veto], constants);
  }

  relabel(hasFields: boolean, hasSeams: boolean): Shader {
    const constants = { HAS_FIELDS: hasFields, HAS_SEAMS: hasSeams };
    return this.#onLabels('relabel', [segments, cluster, relabel], constants);
  }

  #onLabels(name: string, sources: string[], constants?: Shader['constants']): Shader {
    const { layout, hasMask } = this.#spec;
    const storage = layout.stride < 4 ? narrow : wide;
    return {
      name,
      sources: [threefry, bits, lattice, planes, storage, neighbours, ...sources],
      constants: {
        PURPOSE_THRESHOLD: shared.PURPOSE_THRESHOLD,
        PURPOSE_LABEL: shared.PURPOSE_LABEL,
        PURPOSE_SITE: shared.PURPOSE_SITE,
        PURPOSE_CLUSTER: shared.PURPOSE_CLUSTER,
        PURPOSE_VETO: shared.PURPOSE_VETO,
        PURPOSE_BOND: shared.PURPOSE_BOND,
        COMPARISON_ROUNDS: shared.COMPARISON_ROUNDS,
        RULE_AT: shared.RULE_AT,
        BOND_AT: shared.BOND_AT,
        COUPLING_AT: shared.COUPLING_AT,
        THRESHOLDS_AT: shared.THRESHOLDS_AT,
        COPY_WEIGHTS_AT: shared.COPY_WEIGHTS_AT,
        LABEL_COSTS_AT: shared.LABEL_COSTS_AT,
        FRACTION_BITS,
        POWER_COUNT,
        TABLE_LENGTH: tableLength(layout.q),
        Q: layout.q,
        PLANES: layout.planes,
        NEIGHBOURS: layout.neighbours,
        HAS_MASK: hasMask,
        HAS_EDGES: hasMask || !wrapsEverywhere(layout),
        BLOCKS_PER_TURN: this.tuning.blocksPerTurn,
        HAS_ODD_WRAP: hasOddWrap(layout.columns),
        HAS_SITE_FIELD: this.#hasSiteField,
        TALLY_IN_WORKGROUP: this.tuning.tallyInWorkgroup,
        TILE_LINES: this.tuning.tileLines,
        ...constants,
      },
    };
  }
}
