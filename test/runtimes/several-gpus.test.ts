/** Choosing among a machine's adapters. Renamed copies of SwiftShader's driver stand for its GPUs. */
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { chooseAdapters } from '../../src/engine/adapter-choice.js';
import { allottedAmong, readAllotment } from '../../src/engine/allotment.js';
import { listGpus, variablesSelecting } from '../../src/engine/dawn/gpu-list.js';
import { isinglass, NO_ADAPTER, report, runModule, scratchFolder } from '../support/processes.js';

const MANIFEST = process.env.VK_ICD_FILENAMES;
const DRIVER = 'libvk_swiftshader.so';
/** Dawn knows SwiftShader by the device's number, which follows this in the driver. */
const VENDOR_ID = '\xe0\x1a\x00\x00';
const SIMULATE = ['simulate', '--shape', '8x8', '--sweeps', 1, '--chains', 4, '--seed', 1];

const drivers = mkdtempSync(join(tmpdir(), 'isinglass-'));
afterAll(() => rmSync(drivers, { recursive: true }));

/** The variables of a machine with a driver for each name, of five letters, and nothing else. */
function machineWith(...names) {
  const original = readFileSync(join(dirname(MANIFEST), DRIVER), 'latin1');
  const manifests = names.map((name, at) => {
    const folder = join(drivers, `${names.join('-')}-${at}`);
    mkdirSync(folder);
    const renamed = original
      .replace('SwiftShader Device', `${name} Model Device`)
      .replace('SwiftShader driver', `${name} Model driver`)
      .replaceAll(`${VENDOR_ID}\xde\xc0`, `${VENDOR_ID}\x01\x00`);
    writeFileSync(join(folder, DRIVER), renamed, 'latin1');
    writeFileSync(join(folder, 'icd.json'), readFileSync(MANIFEST));
    return join(folder, 'icd.json');
  });
  return { ...NO_ADAPTER, VK_ICD_FILENAMES: manifests.join(':') };
}

const shortName = (name) => /\w+(?= model)/.exec(name)[0];

describe('with three adapters', () => {
  const machine = machineWith('Amber', 'Beryl', 'Coral');
  const refusal = isinglass([...SIMULATE, '--adapter', 'model#4'], { env: machine }).stderr;
  // Their order is up to Vulkan's loader.
  const listed = refusal.match(/\w+(?= model)/g);
  const [first, second, third] = listed;
  const usedBy = (flags, variables) => {
    const command = [...SIMULATE, '--backend', 'webgpu', ...flags];
    const options = { env: { ...machine, ...variables }, cwd: scratchFolder() };
    return shortName(report(command, options).run.adapter);
  };
  const usedByShard = (index, variables, flags = []) =>
    usedBy(['--shard', `${index}/4`, '--out', 'part.shard', ...flags], variables);

  test('each is chosen by its name, or by its number', () => {
    expect(refusal).toMatch(/No adapter is named "model#4"; found/);
    expect(listed.toSorted()).toEqual(['amber', 'beryl', 'coral']);
    expect(listed.map((name) => usedBy(['--adapter', name]))).toEqual(listed);
    expect([1, 2, 3].map((number) => usedBy(['--adapter', `model#${number}`]))).toEqual(listed);
  });

  test('shards take them in turn, unless one is named', () => {
    expect([1, 2, 3, 4].map((index) => usedByShard(index))).toEqual([...listed, first]);
    expect(usedByShard(2, { SLURM_JOB_GPUS: '0' }, ['--adapter', third])).toBe(third);
  });

  test("so do the tasks of Slurm's arrays", () => {
    const array = { MIN: '10', MAX: '16', STEP: '2', COUNT: '4', ID: '14' };
    const variables = Object.fromEntries(
      Object.entries(array).map(([name, value]) => [`SLURM_ARRAY_TASK_${name}`, value]),
    );
    expect(usedBy(['--out', 'part.shard'], variables)).toBe(third);
    expect(usedBy(['--no-shard'], variables)).toBe(third);
  });

  test('a job keeps to those that it was allotted', () => {
    expect(usedBy([], { SLURM_JOB_GPUS: '2' })).toBe(third);
    const variables = { CUDA_VISIBLE_DEVICES: '1,2', SLURM_JOB_GPUS: '0,1,2' };
    expect([1, 2, 3].map((index) => usedByShard(index, variables))).toEqual([
      second,
      third,
      second,
    ]);
  });

  test("the library follows an engine's shard, or else its first job's", () => {
    const { stdout, stderr } = runModule(
      `import { createEngine, simulatePotts } from 'isinglass';
      const model = { shape: [8, 8], beta: 1, sweeps: 1, chains: 3, seed: 1 };
      for (const options of [{ backend: 'webgpu', shard: { index: 3, count: 3 } }, { verify: true }]) {
        const engine = await createEngine(options);
        console.log((await simulatePotts({ ...model, shard: { index: 2, count: 3 }, engine })).run.adapter);
      }`,
      { env: machine },
    );
    expect(stderr).toBe('');
    expect(stdout.trim().split('\n').map(shortName)).toEqual([third, second]);
  });
});

describe('with two adapters of one name, and no address on the bus', () => {
  const env = machineWith('Agate', 'Agate');
  const options = () => ({ env, cwd: scratchFolder() });

  test('doctor lists both, and says what the second needs', () => {
    const { adapters, passed } = report(['doctor'], options());
    expect(passed).toBe(true);
    expect(adapters).toMatchObject([
      { choice: expect.stringMatching(/agate.*#1$/), obstacle: null },
      { choice: expect.stringMatching(/agate.*#2$/), obstacle: expect.stringMatching(/same name/) },
    ]);
  });

  test.each([
    ['named', ['--adapter', 'agate#2'], {}],
    ['allotted', ['--backend', 'webgpu'], { SLURM_JOB_GPUS: '1' }],
  ])('the first is never taken for a second that is %s', (_, flags, variables) => {
    const { status, stderr } = isinglass([...SIMULATE, ...flags], {
      env: { ...env, ...variables },
    });
    expect(status).toBe(1);
    expect(stderr).toMatch(/#2 gave no device: .*device-select layer/);
  });

  test('shards share the one that can be opened', () => {
    const flags = ['--backend', 'webgpu', '--shard', '2/2', '--out', 'part.shard'];
    expect(report([...SIMULATE, ...flags], options()).run.adapter).toMatch(/agate/);
  });
});

test("GPUs of one name are told apart by the addresses in the layer's list", () => {
  const layerText = `selectable devices:
  GPU 0: 10de:20b0 "NVIDIA A100" discrete GPU 0000:b1:00.0
  GPU 1: 8086:9bc5 "Intel(R) UHD Graphics" integrated GPU 0000:00:02.0
  GPU 2: 10de:20b0 "NVIDIA A100" discrete GPU 0000:3b:00.0
  GPU 3: 1ae0:c0de "SwiftShader Device (Subzero)" CPU
  GPU 4: 1002:67df "One that Dawn refuses" discrete GPU 0000:01:00.0
`;
  const [a100, intel, software] = ['NVIDIA A100', 'Intel(R) UHD Graphics', 'SwiftShader Device'];
  expect(listGpus([a100, a100, intel, software], layerText)).toEqual([
    { name: a100, address: '0000:3b:00.0', isHidden: false },
    { name: a100, address: '0000:b1:00.0', isHidden: false },
    { name: intel, address: '0000:00:02.0', isHidden: false },
    { name: software, isHidden: false },
  ]);
  expect(variablesSelecting('0000:3b:00.0').DRI_PRIME).toBe('pci-0000_3b_00_0');
  expect(listGpus(['RTX 3080 Ti', 'RTX 3080'], '').map((gpu) => gpu.isHidden)).toEqual([
    false,
    true,
  ]);
});

test.each([
  [{}, 'abc', 'abc'],
  [{ SLURM_STEP_GPUS: '2', SLURM_JOB_GPUS: '1,2' }, 'abc', 'c'],
  [{ ROCR_VISIBLE_DEVICES: '2,0' }, 'abc', 'ca'],
  [{ CUDA_VISIBLE_DEVICES: 'GPU-8932f937', SLURM_JOB_GPUS: '1' }, 'abc', 'b'],
  [{ SLURM_JOB_GPUS: '1,3' }, 'ab', 'ab'],
  [{ CUDA_VISIBLE_DEVICES: '' }, 'abc', 'abc'],
  [{ CUDA_VISIBLE_DEVICES: 'NoDevFiles', SLURM_JOB_ID: '7' }, 'abc', ''],
])('under %j, of the GPUs %s a process may use "%s"', (variables, gpus, expected) => {
  const allotment = readAllotment(variables);
  expect(allotment ? allottedAmong([...gpus], allotment).join('') : gpus).toBe(expected);
});

describe('among descriptions of hardware', () => {
  const found = (api, device) => ({ api, info: { vendor: 'acme', device } });
  const gpus = [found('vulkan', 'a'), found('vulkan', 'b'), found('opengles', 'a again')];
  const software = found('opengles', 'llvmpipe');
  const allotting = (...indices) => ({ allotment: { source: 'SLURM_JOB_GPUS=', indices } });

  test('turns leave out software, and a GPU that a second API shows', () => {
    const firstChoice = (turn) => chooseAdapters([software, ...gpus], { turn })[0];
    expect([1, 2, 3].map(firstChoice)).toEqual([gpus[0], gpus[1], gpus[0]]);
  });

  test('a GPU that was not allotted is not even a last resort', () => {
    expect(chooseAdapters([...gpus, software], allotting(1))).toEqual([gpus[1], software]);
    expect(chooseAdapters([...gpus, software], allotting())).toEqual([software]);
    expect(() => chooseAdapters(gpus, allotting())).toThrow(/allotted no GPU/);
  });
});
