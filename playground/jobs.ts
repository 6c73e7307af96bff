/** The long work, which runs in a worker so that the page stays responsive. */
import { crossValidate, learnElasso, segment, type Progress } from 'isinglass';
import { encodeNpy, readDataset, readImage, readTable } from 'isinglass/io';

export interface Update {
  readonly progress?: Progress;
  readonly preview?: {
    readonly shape: number[];
    readonly labels: Uint8Array;
    readonly iteration: number;
    readonly beta: number;
  };
}

type Tell = (update: Update) => void;

const PREVIEW_MILLISECONDS = 120;
/** The first iterations change the most, and are shown slowly enough to follow. */
const SLOW_ITERATIONS = 12;
const SEED = 1;

/** Formats that the library leaves to others, and that a browser can decode. */
async function decoded(file: File): Promise<Blob | Uint8Array> {
  if (!/^image\/(jpeg|webp|gif|bmp|avif)$/.test(file.type)) {
    return file;
  }
  const bitmap = await createImageBitmap(file);
  const { width, height } = bitmap;
  const context = new OffscreenCanvas(width, height).getContext('2d');
  context?.drawImage(bitmap, 0, 0);
  return encodeNpy({
    shape: [height, width, 4],
    data: new Uint8Array(context?.getImageData(0, 0, width, height).data ?? []),
  });
}

export const JOBS = {
  async segment({ file, classes }: { file: File; classes: number }, tell: Tell) {
    const image = await readImage(await decoded(file), { fileName: file.name });
    let shown = 0;
    const result = await segment(image, {
      classes,
      chains: 2,
      iterations: image.data.length > 2 ** 18 ? 300 : 800,
      seed: SEED,
      onProgress: (progress) => tell({ progress }),
      async onIteration(state) {
        const { iteration, beta } = state;
        if (iteration <= SLOW_ITERATIONS || performance.now() - shown > PREVIEW_MILLISECONDS) {
          tell({ preview: { shape: image.shape, labels: await state.labels(), iteration, beta } });
          await new Promise((resolve) =>
            setTimeout(resolve, iteration <= SLOW_ITERATIONS ? PREVIEW_MILLISECONDS : 0),
          );
          shown = performance.now();
        }
      },
    });
    return { image, result };
  },

  async columns({ file }: { file: File }) {
    return (await readTable(file, { fileName: file.name })).columns.map(({ name }) => name);
  },

  async path({ file, target }: { file: File; target: string }, tell: Tell) {
    const { x, y, featureNames, warnings } = await readDataset(file, {
      fileName: file.name,
      target,
      missing: 'mean',
    });
    const family =
      new Set<unknown>(y).size <= 2 ? 'logistic' : Array.isArray(y) ? 'multinomial' : 'gaussian';
    const folds = Math.min(10, y.length);
    const result = await crossValidate(x, y, {
      family,
      featureNames,
      folds,
      seed: SEED,
      onProgress: (progress) => tell({ progress }),
    });
    return { ...result, warnings: [...warnings, ...result.warnings] };
  },

  async network({ file }: { file: File }, tell: Tell) {
    const table = await readTable(file, { fileName: file.name });
    const graph = await learnElasso(table, { onProgress: (progress) => tell({ progress }) });
    return { ...graph, warnings: [...table.warnings, ...graph.warnings] };
  },
};

export type JobName = keyof typeof JOBS;
export type Input<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type Output<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;
