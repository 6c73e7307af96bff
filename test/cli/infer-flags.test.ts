/** The flags and help of infer, precompute and segment, in this process. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterEach, describe, expect, it } from 'vitest';
import { addInfer } from '../../src/cli/commands/infer/command.js';
import { addPrecompute } from '../../src/cli/commands/precompute.js';
import { addSegment } from '../../src/cli/commands/segment.js';
import { inFlagWords, speakOfFlags } from '../../src/cli/shared/flag-words.js';
import { flagOf } from '../../src/cli/shared/option-flags.js';
import { ESTIMATORS } from '../../src/inference/maximum-likelihood/catalogue.js';
import { methodsFor, optionsOf } from '../../src/inference/needs.js';
import { INFER_OPTIONS } from '../../src/inference/options.js';
import { SAMPLERS } from '../../src/inference/samplers/catalogue.js';
import { MODELS } from '../../src/models/catalogue.js';
import { SEGMENT_OPTIONS } from '../../src/segmentation/options.js';
import { report, scratchFolder } from '../support/processes.js';

const { argv } = process;
afterEach(() => (process.argv = argv));

/** What a command line that does no work prints: its help, or its error. */
async function outputOf(words) {
  process.argv = ['node', 'isinglass', ...words];
  let text = '';
  const program = new Command('isinglass')
    .exitOverride()
    .configureOutput({ writeOut: (more) => (text += more), writeErr: () => undefined })
    .hook('preAction', (_, command) => speakOfFlags(command));
  ({ infer: addInfer, precompute: addPrecompute, segment: addSegment })[words[0]](program);
  await program.parseAsync().catch((error) => (text ||= inFlagWords(error.message)));
  return text;
}

describe('the help lists only what applies', () => {
  const FOREIGN = /--(density|cells|max-count|ratio|loo)|truncated|pseudo-marginal/;

  it.each([
    ['infer potts', /--q [^]*--table[^]*--bins[^]*pfab[^]*mcmle/, FOREIGN],
    [
      'infer potts --method dmh',
      /--chains[^]*--sweeps <n> +The sweeps from the data/,
      /--draws|--table|pfab/,
    ],
    ['infer potts --method svgd', /--iterations[^]*Default:\s+300/, /--chains|--shard/],
    ['infer ergm --method mcmle', /--draws[^]*--start/, /--iterations|--prior|--checkpoint/],
    ['infer strauss', /--density[^]*pomm[^]*--cells/, /--future|path-sampling|--ratio/],
    ['infer multivariate-com-poisson --method noisy-exchange', /--ratio-draws/, /--sweeps|--draws/],
    [
      'infer spatial-com-poisson',
      /exchange[^]*exact-likelihood/,
      /dmh|--sweeps|--diagnose|--start/,
    ],
    ['segment', /--classes[^]*--future[^]*norm-em/, new RegExp(`${FOREIGN.source}|svgd|lik-em`)],
    ['precompute strauss', /--spacing[^]*precomputed/, /pfab|--estimator/],
  ])('%s', async (line, present, absent) => {
    const help = await outputOf([...line.split(' '), '--help']);
    expect(help).toMatch(present);
    expect(help).not.toMatch(absent);
  });
});

it('a method is refused before the file is read, with those that would work', async () => {
  expect(await outputOf('infer soft-core absent.csv --method bsamc'.split(' '))).toMatch(
    /bsamc needs small proposals.* Set --method to one of "exchange", "dmh", .*"samcmc"\.$/,
  );
});

const FILES = {
  labels: '0,1,1\n0,0,1\n1,0,1',
  field: '0.5,1,2\n3,0,1\n1,0,4',
  network: 'from,to\n1,2\n2,3\n3,4',
  points: 'x,y\n0,0\n1,2\n2,1',
  counts: 'id,a,b\n1,0,1\n2,3,0\n3,1,2\n4,2,2',
};

function pathOf(data) {
  const path = join(scratchFolder(), 'data.csv');
  writeFileSync(path, FILES[data.replace('-on-a-map', '')]);
  return path;
}

it('a flag that is not listed still works where it did', () => {
  const flags = '--method auxiliary-variable --density model --iterations 4 --seed 1 --backend cpu';
  expect(report(['infer', 'potts', pathOf('labels'), ...flags.split(' ')]).sampler.iterations).toBe(
    4,
  );
});

describe('a bad number or choice is refused by the name of its flag', () => {
  const REQUIRED = {
    terms: '--terms edges',
    radius: '--radius 1',
    target: '--target a',
    targets: '--target a,b',
  };
  const tried = new Set();

  async function expectNamed(words, options) {
    for (const [name, option] of Object.entries(options)) {
      const flag = flagOf(name, option);
      if (flag && /^(a (whole )?number|one of)/.test(option.range) && !tried.has(option)) {
        tried.add(option);
        expect(await outputOf([...words, `${flag}=-1`])).toContain(`${flag} must be`);
      }
    }
  }

  it.each(MODELS)('infer $name', async (kind) => {
    const words = [
      'infer',
      kind.name,
      pathOf(kind.data),
      '--backend=cpu',
      ...Object.keys(kind.options).flatMap((name) => REQUIRED[name]?.split(' ') ?? []),
      ...('region' in kind.options ? ['--edges', pathOf('network')] : []),
    ];
    await expectNamed(words, { ...kind.options, ...INFER_OPTIONS });
    for (const method of methodsFor(kind, [...SAMPLERS, ...ESTIMATORS])) {
      await expectNamed([...words, '--method', method.name], optionsOf(method, kind));
    }
  });

  it('segment', () =>
    expectNamed(['segment', pathOf('field'), '--classes=2', '--backend=cpu'], SEGMENT_OPTIONS));
});
