/** Whole jobs as users run them: a graph, two segmentations, and a command. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { learnElasso, segment } from '../src/index.js';
import { readImage, readTable } from '../src/io/index.js';
import { noisyImage } from '../test/support/images.js';
import { dataFile, referenceRows } from '../test/support/reference.js';
import { seconds, versus, type Row } from './harness.js';
import { inR } from './peers.js';

export function newsTable() {
  return readTable(readFileSync(dataFile('graphical', 'news20_w100')), { drop: ['newsgroup'] });
}

export function menteith() {
  return readImage(readFileSync(dataFile('images', 'menteith')));
}

/** Each side is at its defaults, so ours has every core. */
export async function graphRows(): Promise<Row[]> {
  const table = await newsTable();
  let graph;
  const [time] = await seconds(async () => (graph = await learnElasso(table)));
  const known = new Set(
    referenceRows('isingfit_news20_w100.csv').map(({ from, to }) => `${from} ${to}`),
  );
  const shared = graph.edges.filter(({ from, to }) => known.has(`${from} ${to}`)).length;
  const [rows, columns] = [table.lines.length, table.columns.length];
  const x = {
    shape: [rows, columns],
    data: new Float64Array(rows * columns).map(
      (_, at) => table.columns[at % columns].values[Math.floor(at / columns)],
    ),
  };
  const whole = inR('IsingFit', 'give(once(IsingFit(x, plot = FALSE, progressbar = FALSE)))', {
    x,
  });
  const paths = inR(
    'glmnet',
    's <- Matrix::Matrix(x, sparse = TRUE); give(once(for (j in 1:ncol(x)) glmnet(s[, -j], x[, j], family = "binomial")))',
    { x },
  );
  const job = `news20_w100 (${shared} of ${known.size + graph.edges.length - shared} edges shared)`;
  return [
    versus(job, 's', time, 'IsingFit', whole?.[0][0], 40),
    versus(job, 's', time, 'its glmnet paths alone', paths?.[0][0], 12),
  ];
}

export const EXCHANGE = { classes: 6, method: 'exchange', sweeps: 200, chains: 1, seed: 1 };
const ITERATIONS = 2000;
/** The peer's time for each iteration is steady, so it runs this many and is scaled up. */
const PEER_ITERATIONS = 50;

function peerExchange(image, sweeps) {
  const code = `mask <- matrix(1, 100, 100)
    priors <- list(k = 6, mu = seq(35, 110, 15), mu.sd = rep(20, 6), sigma = rep(5, 6), sigma.nu = rep(3, 6), beta = c(0, 2))
    mh <- list(algorithm = "ex", bandwidth = 0.02, init = 1.27, auxiliary = 200, aux_alg = sweeps)
    around <- getNeighbors(mask, c(2, 2, 0, 0)); blocks <- getBlocks(mask, 2)
    give(once(mcmcPotts(as.vector(y), around, blocks, priors, mh, ${PEER_ITERATIONS}, 1)))`;
  const time = inR('bayesImageS', code, { y: image, sweeps })?.[0][0];
  return time && (time * ITERATIONS) / PEER_ITERATIONS;
}

export async function segmentationRows({ engines: { auto: engine } }): Promise<Row[]> {
  const image = await menteith();
  const timeOf = async (options) => (await segment(image, { ...options, engine })).run.seconds;
  const exchange = (sweepMethod) => timeOf({ ...EXCHANGE, sweepMethod, iterations: ITERATIONS });
  const [gibbs, clusters] = [peerExchange(image, 'Gibbs'), peerExchange(image, 'Swendsen-Wang')];

  const large = await noisyImage({
    shape: [1000, 1000],
    means: [-1, -0.5, 0, 0.5, 1],
    sd: 0.17,
    beta: 1.1,
    seed: 1,
    sweeps: 100,
  });
  const { table } = await segment(large.image, {
    classes: 5,
    method: 'pfab',
    iterations: 2,
    chains: 1,
    draws: 20,
    sweeps: 20,
    seed: 1,
    engine,
  });
  const { run } = await segment(large.image, {
    classes: 5,
    method: 'pfab',
    table,
    iterations: 1000,
    chains: 1,
    seed: 1,
    engine,
  });
  return [
    versus(
      'Menteith, exchange, 2,000 × 200 Gibbs sweeps',
      's',
      await exchange('gibbs'),
      'bayesImageS',
      gibbs,
      40,
    ),
    versus(
      'the same with Swendsen-Wang',
      's',
      await exchange('swendsen-wang'),
      'bayesImageS',
      clusters,
      40,
    ),
    versus(
      "the same with each side's default sweeps",
      's',
      await exchange('mixed'),
      'bayesImageS',
      clusters,
    ),
    versus(
      'Menteith, our default method, 4 chains',
      's',
      await timeOf({ classes: 6, seed: 1 }),
      'its exchange, 1 chain',
      clusters,
    ),
    versus(
      '1000², 5 classes, an iteration of PFAB',
      's',
      run.seconds / 1000,
      "the paper's figure, on its machine",
      0.45,
    ),
  ];
}

export async function startRows(): Promise<Row[]> {
  const node =
    (...args) =>
    () => {
      if (spawnSync(process.execPath, args).status !== 0) throw new Error(`node ${args} failed.`);
    };
  const [bare, command] = await seconds(
    node('-e', '0'),
    node('dist/node/cli.js', 'logistic', dataFile('logistic', 'ionosphere')),
  );
  return [
    versus(
      'isinglass logistic on ionosphere',
      's',
      command,
      '3 × (node -e 0) + 0.1',
      3 * bare + 0.1,
      1,
    ),
  ];
}
