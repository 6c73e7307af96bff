/** The Segment tool. */
import { encodeLabelsPng, encodeNpy } from 'isinglass/io';
import { plotLabels, plotPosterior, plotSegmentation, renderReport } from 'isinglass/view';
import { find } from './dom.js';
import { inWorker } from './in-worker.js';
import type { Update } from './jobs.js';
import type { Panel } from './panel.js';

async function run(panel: Panel, file: File, classes: number, signal: AbortSignal): Promise<void> {
  let drawing = Promise.resolve();
  const onUpdate = ({ progress, preview }: Update) => {
    if (progress) {
      panel.showProgress(progress);
    }
    if (preview) {
      const { shape, labels, iteration, beta } = preview;
      drawing = drawing.then(async () => {
        const figure = await plotLabels(
          { shape, data: labels },
          classes,
          `Iteration ${iteration}, with β = ${beta.toFixed(2)}`,
        );
        if (!signal.aborted) {
          panel.show([{ ...figure, isWide: true }]);
        }
      });
    }
  };
  const { image, result } = await inWorker('segment', { file, classes }, signal, onUpdate);
  const { shape, labels, uncertainty, parameters } = result;
  const [figures, posterior] = [await plotSegmentation(result, image), plotPosterior(result)];
  const columns = shape[shape.length - 1];
  const png = await encodeLabelsPng(
    { shape: [labels.length / columns, columns], data: labels },
    classes,
  );
  await drawing;
  signal.throwIfAborted();

  const wrong = (100 * uncertainty.reduce((a, b) => a + b)) / labels.length;
  const summary = `${classes} classes in ${shape.join(' × ')} pixels, with β = ${parameters.beta.mean.toFixed(2)}. About ${wrong.toFixed(1)}% of the labels are expected to be wrong.`;
  const warnings = [...image.warnings, ...result.warnings];
  panel.show([...figures, ...posterior.slice(0, 1)], warnings);
  panel.say(summary);
  panel.offer('Labels (PNG)', 'labels.png', png);
  panel.offer(
    'Probabilities (.npy)',
    'probabilities.npy',
    encodeNpy({ shape: [...shape, classes], data: result.probabilities }),
  );
  panel.offer(
    'Report',
    'segmentation.html',
    renderReport({
      title: file.name,
      summary: [summary],
      warnings,
      figures: [...figures, ...posterior],
      seed: result.run.seed,
    }),
  );
}

export async function startSegment(panel: Panel): Promise<void> {
  const classes = find('#classes', HTMLInputElement);
  let current: File | undefined;
  const start = (file = current) => {
    if ((current = file) && panel.form.reportValidity()) {
      void panel.run('Segmenting…', (signal) => run(panel, file, classes.valueAsNumber, signal));
    }
  };
  panel.form.addEventListener('submit', () => start());
  await panel.takeFiles(
    new URL('../examples/data/phantom.png', import.meta.url),
    'phantom.png',
    start,
  );
}
