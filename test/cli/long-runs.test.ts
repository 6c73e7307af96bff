import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isinglass, report, scratchFolder } from '../support/processes.js';

const SCAN = ['scan', '--sizes', '4,8', '--beta', '0.6:1.2:4', '--sweeps', 400];
const task = (id, more) => ({
  ...{ SLURM_ARRAY_JOB_ID: '77', SLURM_ARRAY_TASK_ID: String(id), SLURM_ARRAY_TASK_COUNT: '2' },
  ...{ SLURM_ARRAY_TASK_MIN: '0', SLURM_ARRAY_TASK_MAX: '5', SLURM_ARRAY_TASK_STEP: '5', ...more },
});

test("a job array's variables make the shards and their seed, and merge gives the outputs of one run", () => {
  const cwd = scratchFolder();
  expect(
    [0, 5].map(
      (id) => report([...SCAN, '--out', `${id}.shard`], { cwd, env: task(id) }).shard.index,
    ),
  ).toEqual([1, 2]);
  const single = report([...SCAN, '--seed', 77, '--out', 'single.csv', '--no-shard'], {
    cwd,
    env: task(0),
  });
  const merged = report(
    ['merge', '5.shard', '0.shard', '--out', 'merged.csv', '--report', 'scan.html'],
    { cwd },
  );
  expect({ ...merged, run: null }).toEqual({ ...single, run: null });
  expect(readFileSync(join(cwd, 'merged.csv'), 'utf8')).toBe(
    readFileSync(join(cwd, 'single.csv'), 'utf8'),
  );
  expect(readFileSync(join(cwd, 'scan.html'), 'utf8')).toMatch(/Binder cumulant[^]*size 8/);
  expect(isinglass(['merge', '5.shard'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/missing: 1/),
  });
  expect(isinglass([...SCAN, '--out', 'a.json'], { cwd, env: task(0) }).stderr).toMatch(
    /shard 1 of 2 of a job array.*--no-shard/,
  );
  expect(
    isinglass([...SCAN, '--out', 'a.shard'], { cwd, env: task(0, { SLURM_ARRAY_TASK_COUNT: '3' }) })
      .stderr,
  ).toMatch(/not one even range/);
});

test('a table is made in shards and then serves a posterior, which is saved and found again', () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'z.csv'), '0,0,1,1\n0,1,1,1\n0,0,1,0\n');
  ['1', '2'].forEach((index) =>
    report(
      [
        'precompute',
        'potts',
        'z.csv',
        '--draws',
        100,
        '--seed',
        1,
        '--shard',
        `${index}/2`,
        '--out',
        `${index}.shard`,
      ],
      { cwd },
    ),
  );
  expect(
    report(['merge', '1.shard', '2.shard', '--out', 'table.json'], { cwd }).points,
  ).toHaveLength(48);
  const [first, again] = [0, 1].map(() =>
    report(
      [
        'infer',
        'potts',
        'z.csv',
        '--table',
        'table.json',
        '--iterations',
        200,
        '--checkpoint',
        'saved',
      ],
      { cwd },
    ),
  );
  expect(again.parameters).toEqual(first.parameters);
  expect(again.warnings).toContain('The job was resumed from saved.');
});
