// A reporter for Vitest that ends a run with each suite's time and the slowest test files.
import { relative } from 'node:path';

const FILES_SHOWN = 15;

/** Loading counts too, since some files work out their exact answers before any test. */
function secondsOf(file) {
  const { prepareDuration, setupDuration, collectDuration, duration } = file.diagnostic();
  return (prepareDuration + setupDuration + collectDuration + duration) / 1000;
}

function printSlowest(title, secondsByName, count) {
  console.log(`\n${title}`);
  for (const [name, seconds] of [...secondsByName].sort((a, b) => b[1] - a[1]).slice(0, count)) {
    console.log(`${seconds.toFixed(1).padStart(8)} s  ${name}`);
  }
}

export default class SlowestFiles {
  onTestRunEnd(files) {
    const suites = new Map();
    for (const file of files) {
      suites.set(file.project.name, (suites.get(file.project.name) ?? 0) + secondsOf(file));
    }
    printSlowest('Suites, as the sum of their files', suites);
    const byFile = files.map((file) => [relative('.', file.moduleId), secondsOf(file)]);
    printSlowest('Slowest test files', byFile, FILES_SHOWN);
  }
}
