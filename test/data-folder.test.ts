/** CI runs in a bare clone, so nothing but the replication suite may read the data folder. */
import { ESLint } from 'eslint';
import { expect, test } from 'vitest';
import { PROBLEMS } from './support/problems.js';
import { ROOT } from './support/processes.js';

test('a helper that reads it fails in the other suites, and says why', async () => {
  await expect(PROBLEMS.wheat()).rejects.toThrow(/is missing.*ISINGLASS_DATA.*docs\/testing\.md/);
});

test.each([
  "export { dataFile } from '../support/reference.js';",
  "export { takeoverBids } from '../support/counts.js';",
  `export const path = '${['..', 'shared', 'data'].join('/')}';`,
])('the linter allows only in the replication suite: %s', async (code) => {
  const rulesBrokenIn = async (suite) => {
    const filePath = `test/${suite}/any.test.ts`;
    const [{ messages }] = await new ESLint({ cwd: ROOT }).lintText(code, { filePath });
    return messages.map(({ ruleId }) => ruleId);
  };
  expect(await rulesBrokenIn('acceptance')).toEqual([expect.stringMatching(/^no-restricted-/)]);
  expect(await rulesBrokenIn('replication')).toEqual([]);
});
