import { expect, test } from 'vitest';
import { usableCores } from '../../src/engine/threads/cores.node.js';

const V2 = { '/proc/self/cgroup': '0::/user.slice/job\n' };
const V1 = { '/proc/self/cgroup': '4:memory:/\n3:cpuset:/\n2:cpu,cpuacct:/docker/1f\n0::/\n' };
const quotaV1 = (folder, quota) => ({
  [`/sys/fs/cgroup/cpu,cpuacct${folder}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`/sys/fs/cgroup/cpu,cpuacct${folder}/cpu.cfs_period_us`]: '100000\n',
});

test.each([
  ['nothing', {}, {}, 64],
  ['no quota', {}, { ...V2, '/sys/fs/cgroup/user.slice/job/cpu.max': 'max 100000\n' }, 64],
  ['a quota', {}, { ...V2, '/sys/fs/cgroup/user.slice/job/cpu.max': '450000 100000\n' }, 4],
  ['a parent’s quota', {}, { ...V2, '/sys/fs/cgroup/user.slice/cpu.max': '150000 50000\n' }, 3],
  ['a part of a core', {}, { ...V2, '/sys/fs/cgroup/cpu.max': '50000 100000\n' }, 1],
  ['version 1, unlimited', {}, { ...V1, ...quotaV1('/docker/1f', -1) }, 64],
  ['version 1, in a container', {}, { ...V1, ...quotaV1('', 200000) }, 2],
  ['cores for each task', { SLURM_CPUS_PER_TASK: '6', SLURM_CPUS_ON_NODE: '24' }, {}, 6],
  ['a batch script', { SLURM_CPUS_ON_NODE: '24' }, {}, 24],
  ['a step’s tasks', { SLURM_CPUS_ON_NODE: '24', SLURM_STEP_TASKS_PER_NODE: '4(x12),3' }, {}, 6],
  ['more than there are', { SLURM_CPUS_PER_TASK: '128' }, {}, 64],
  ['nonsense', { SLURM_CPUS_PER_TASK: '' }, { ...V2, '/sys/fs/cgroup/cpu.max': '?' }, 64],
])('of 64 cores, under %s', (_, env, files, expected) => {
  expect(usableCores({ cores: 64, env, read: (path) => files[path] ?? '' })).toBe(expected);
});
