/** The shaders of the kernels that have too many variants to reach by running jobs. */
import generator from '../../shaders/bench/generator.wgsl';
import threefry from '../../shaders/common/threefry.wgsl';
import { createGeometry, createLayout } from '../../src/kernels/lattice/geometry.js';
import { LatticeShaders, TUNINGS } from '../../src/kernels/lattice/gpu/shaders.js';
import { ruleFor } from '../../src/kernels/lattice/tables.js';
import { TILES } from '../../src/kernels/linear/gpu/forms.js';
import * as linear from '../../src/kernels/linear/gpu/shaders.js';
import { pathShaders } from '../../src/kernels/paths/gpu/shaders.js';
import { PATH_LOSSES } from '../../src/kernels/paths/kernel.js';

const BOTH = [false, true];

/** One on each side of every bound at which a shader changes its storage, its rule or its tally. */
const LABEL_COUNTS = [2, 3, 5, 16, 17, 256];

const FOREST_KERNELS = [
  'labelTiles',
  'mergeTiles',
  'flattenLinks',
  'resetSeams',
  'linkSeams',
  'resolveSeams',
];

/** Every way to take one value for each key. */
function combinations(choices) {
  return Object.entries(choices).reduce(
    (partial, [key, values]) =>
      partial.flatMap((rest) => values.map((value) => ({ ...rest, [key]: value }))),
    [{}],
  );
}

function latticeVariants() {
  return combinations({
    tuning: Object.keys(TUNINGS),
    q: LABEL_COUNTS,
    neighbours: [4, 6, 8],
    // A side of 2 does not wrap, and an odd one is coloured apart.
    layers: [2, 4, 5],
    columns: [4, 5],
    hasMask: BOTH,
    hasSiteField: BOTH,
  }).flatMap(({ tuning, q, neighbours, layers, columns, hasMask, hasSiteField }) => {
    const shape = neighbours === 6 ? [layers, 4, columns] : [layers, columns];
    const layout = createLayout(createGeometry(shape, neighbours, true), q);
    const shaders = new LatticeShaders({ tuning }, { layout, hasMask }, hasSiteField);
    const chains = [
      { beta: 1 },
      { beta: -1 },
      ...(hasSiteField ? [{ beta: 1, siteCosts: [] }] : []),
    ];
    return [
      ...chains.map((chain) => shaders.gibbs(ruleFor(layout, chain))),
      shaders.measure(),
      shaders.placeBonds(),
      ...FOREST_KERNELS.map((name) => shaders.forest(name)),
      ...BOTH.flatMap((hasSeams) => [
        shaders.veto(hasSeams),
        ...BOTH.map((hasFields) => shaders.relabel(hasFields, hasSeams)),
      ]),
    ];
  });
}

/** wgpu has no subgroups, so the variants that use them are left to Dawn's tests. */
function linearVariants() {
  const sharings = ['alone', 'workgroup'];
  return [
    ...['plain', 'absolute', 'squared'].flatMap((entries) => [
      ...[undefined, ...TILES].flatMap((tile) =>
        BOTH.map((isTransposed) => linear.denseProduct(isTransposed, entries, tile)),
      ),
      ...sharings.map((sharing) => linear.sparseProduct(entries, sharing)),
    ]),
    ...combinations({ isRagged: BOTH, isScaled: BOTH, sharing: sharings }).map(
      ({ isRagged, isScaled, sharing }) => linear.addSegments(isRagged, isScaled, sharing),
    ),
    linear.APPLY_LOSS,
    ...sharings.map(linear.foldSegments),
    ...linear.CONJUGATE_GRADIENT_STEP,
  ];
}

function pathVariants() {
  return PATH_LOSSES.flatMap((loss) => Object.values(pathShaders(loss)));
}

function benchmarkVariants() {
  const steps = [1, ...Object.values(TUNINGS).map(({ maxLines }) => maxLines)];
  return combinations({ STEPS: steps, BLOCKS: [1, 2, 8] }).map((constants) => ({
    name: 'generator',
    sources: [threefry, generator],
    constants,
  }));
}

/** Variants that differ only in constants which their sources never name count as one. */
export function shaderVariants() {
  const variants = new Map();
  const namesIn = new Map();
  for (const shader of [
    ...latticeVariants(),
    ...linearVariants(),
    ...pathVariants(),
    ...benchmarkVariants(),
  ]) {
    const names = shader.sources.map((source) => {
      namesIn.set(source, namesIn.get(source) ?? new Set(source.match(/\w+/g)));
      return namesIn.get(source);
    });
    const used = Object.entries(shader.constants ?? {}).filter(([constant]) =>
      names.some((words) => words.has(constant)),
    );
    const sources = shader.sources.map((source) => [...namesIn.keys()].indexOf(source));
    variants.set(JSON.stringify([shader.name, sources, used]), shader);
  }
  return [...variants.values()];
}
