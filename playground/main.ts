/** Shows the tool that the address names. Each starts on its sample when it is first shown. */
import { createEngine } from 'isinglass';
import { find } from './dom.js';
import { startLearn } from './learn.js';
import { Panel } from './panel.js';
import { startSegment } from './segment.js';
import { startSimulate } from './simulate.js';

const engine = await createEngine();
const adapter = await engine.adapter();
const where = adapter
  ? `WebGPU: ${adapter.name}${adapter.kind === 'software' ? ' (software)' : ''}.`
  : 'No WebGPU, so the CPU does the work.';
find('#backend', HTMLElement).prepend(`${where} `);

const TOOLS = {
  simulate: (panel: Panel) => startSimulate(panel, engine),
  segment: startSegment,
  learn: startLearn,
};
const started = new Set<string>();

function route(): void {
  const wanted = Object.keys(TOOLS).find((name) => location.hash === `#${name}`) ?? 'simulate';
  for (const [name, start] of Object.entries(TOOLS)) {
    const section = find(`#${name}-panel`, HTMLElement);
    section.hidden = name !== wanted;
    find(`nav [href="#${name}"]`, HTMLElement).ariaCurrent = name === wanted ? 'page' : null;
    if (name === wanted && !started.has(name)) {
      const panel = new Panel(section);
      started.add(name);
      start(panel).catch((error: unknown) => panel.fail(error));
    }
  }
}

addEventListener('hashchange', route);
// A file dropped beside a tool must not replace the page.
for (const type of ['dragover', 'drop']) {
  addEventListener(type, (event) => event.preventDefault());
}
route();
