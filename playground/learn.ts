/** The Learn tool. */
import { encodeCoefficients, encodeGraph } from 'isinglass/io';
import { plotGraph, plotRegression, renderReport, type Figure } from 'isinglass/view';
import { find } from './dom.js';
import { inWorker } from './in-worker.js';
import type { Update } from './jobs.js';
import type { Panel } from './panel.js';

const LIKELY_TARGET = /^(y|label|class|target|response|outcome)$/i;

/** Without a target, it learns the network. */
async function learn(
  panel: Panel,
  file: File,
  target: string | undefined,
  signal: AbortSignal,
): Promise<void> {
  const onUpdate = ({ progress }: Update) => progress && panel.showProgress(progress);
  const conclude = (summary: string, figures: Figure[], warnings: string[]) => {
    panel.say(summary);
    panel.show(figures, warnings);
    panel.offer(
      'Report',
      'report.html',
      renderReport({ title: file.name, summary: [summary], figures, warnings }),
    );
  };
  if (target === undefined) {
    const graph = await inWorker('network', { file }, signal, onUpdate);
    panel.offer('Edges (CSV)', 'edges.csv', encodeGraph(graph, 'edges'));
    panel.offer('GraphML', 'network.graphml', encodeGraph(graph, 'graphml'));
    conclude(
      `${graph.edges.length} edges among ${graph.nodes.length} columns.`,
      plotGraph(graph),
      graph.warnings,
    );
  } else {
    const fit = await inWorker('path', { file, target }, signal, onUpdate);
    const explained = `${(100 * fit.devianceExplained).toFixed(0)}% of the deviance`;
    panel.offer('Path (CSV)', 'path.csv', encodeCoefficients(fit));
    conclude(
      `A ${fit.family} model of ${target} with ${fit.nonzeros} coefficients explains ${explained}.`,
      plotRegression(fit),
      fit.warnings,
    );
  }
}

export async function startLearn(panel: Panel): Promise<void> {
  const [goal, target] = [find('#goal', HTMLSelectElement), find('#target', HTMLSelectElement)];
  let current: File | undefined;
  let listed: File | undefined;
  const start = (file = current) => {
    find('#target-field', HTMLElement).hidden = goal.value !== 'path';
    if (!(current = file)) {
      return;
    }
    void panel.run('Learning…', async (signal) => {
      if (file !== listed) {
        target.replaceChildren();
        const names = await inWorker('columns', { file }, signal);
        target.replaceChildren(
          ...names.map((name) => new Option(name, name, false, LIKELY_TARGET.test(name))),
        );
        listed = file;
      }
      await learn(panel, file, goal.value === 'path' ? target.value : undefined, signal);
    });
  };
  panel.form.addEventListener('submit', () => start());
  [goal, target].forEach((control) => control.addEventListener('change', () => start()));
  await panel.takeFiles(
    new URL('../examples/data/breast-cancer.csv', import.meta.url),
    'breast-cancer.csv',
    start,
  );
}
