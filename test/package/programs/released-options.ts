/** The options of the first release, as programs use them. Frozen: it must always compile. */
/* eslint-disable @typescript-eslint/no-empty-object-type -- that they can be extended is the point */
import type * as api from 'isinglass';
import type * as io from 'isinglass/io';
import type * as view from 'isinglass/view';

/** An error names the key that is gone, that refuses its old values, or that reads as another type. */
type Kept<Now, Then> = {
  [Key in keyof Then]: Key extends keyof Now
    ? [Required<Now>[Key]] extends [Then[Key]]
      ? Now[Key]
      : 'is read as a wider type'
    : 'is gone';
};

/** `build<Options>(the keys that are needed)(the others)`. */
declare function build<Now>(needed: Now): <Then extends Kept<Now, Then>>(others: Then) => Now;
declare function oneOf<const Choices extends unknown[]>(...choices: Choices): Choices[number];

// prettier-ignore
declare const
  alpha: number, bandwidth: number, basis: number, batch: number, beta: number, bins: number,
  bootstrap: number, budget: number, cells: number, chain: number, chains: number,
  checkpointEvery: number, classes: number, concavity: number, critical: number, degree: number,
  draws: number, features: number, firstChain: number, future: number, gamma: number,
  hardCore: number, height: number, inclusion: number, innerSteps: number, iterations: number,
  kappa: number, lambda: number, lambdaCount: number, lambdaMinRatio: number, lambdaRatio: number,
  maxCount: number, maxEdges: number, maxEvaluations: number, maxIterations: number,
  maxLevels: number, maxNonzeros: number, maxOrder: number, memoryLimit: number,
  minCoupling: number, minStability: number, nu: number, omega: number, pairs: number,
  particles: number, past: number, points: number, q: number, radius: number, ratioDraws: number,
  replicas: number, restarts: number, rho: number, ridge: number, seed: number, skip: number,
  spacing: number, subsamples: number, sweeps: number, thin: number, tolerance: number,
  truncation: number, warmup: number, width: number;
// prettier-ignore
declare const
  associative: boolean, centre: boolean, diagnose: boolean, exact: boolean, fields: boolean,
  header: boolean, intercept: boolean, isLogX: boolean, path: boolean, penalizeDiagonal: boolean,
  refit: boolean, reusable: boolean, sharedSd: boolean, standardize: boolean, verify: boolean,
  zeroInflated: boolean;
// prettier-ignore
declare const
  adapter: string, caption: string, column: string, delimiter: string, encoding: string,
  exposure: string, fileName: string, groupBy: string, interventions: string, nodesFileName: string,
  offset: string, region: string, target: string, title: string, xLabel: string, yLabel: string;
type Names = readonly string[];
// prettier-ignore
declare const
  categorical: Names, covariates: Names, drop: Names, extra: Names, featureNames: Names,
  fileNames: Names, missingValues: Names, nodeNames: Names, order: Names, riskCovariates: Names,
  targets: Names, blocks: readonly Names[], vectors: Readonly<Record<string, Names>>;
type Numbers = ArrayLike<number>;
// prettier-ignore
declare const
  counts: Numbers, from: Numbers, labelField: Numbers, lambdas: Numbers, means: Numbers,
  penaltyFactors: Numbers, proposalSd: Numbers, reference: Numbers, rowWeights: Numbers,
  sds: Numbers, sizes: Numbers, start: Numbers, window: Numbers, numbers: Numbers,
  oneOrEach: number | Numbers, shape: readonly number[], groups: ArrayLike<string | number>;
// prettier-ignore
declare const
  backend: api.Backend, batchInput: api.BatchInput, checkpoint: string | api.CheckpointStore,
  design: io.Design, device: GPUDevice, engine: api.Engine, family: api.Family,
  format: io.FileFormat, mask: api.GridInput, method: api.InferenceMethod, nodes: io.ByteSource,
  offsets: Numbers | api.DenseInput, onProgress: (progress: api.Progress) => void,
  penalty: api.PenaltyName, positive: api.ClassLabel, priors: Readonly<Record<string, api.Prior>>,
  project: (x: Float64Array) => void, regularizer: api.Regularizer, shard: api.Shard,
  signal: AbortSignal, siteField: api.GridInput, solver: api.SolverName, table: api.PrecomputedTable;

const job = { signal, onProgress };
const seededJob = { ...job, seed, engine };
const saved = { checkpoint, checkpointEvery };

interface Engine extends api.EngineOptions {}
build<Engine>({})({ backend, verify, device, adapter, memoryLimit });
interface Job extends api.JobOptions, api.CheckpointOptions {}
build<Job>({})({ ...job, ...saved });

// Lattices.
const boundary = oneOf('free', 'periodic');
const neighbours = oneOf(4, 6, 8);
const geometry = { boundary, neighbours, mask };
const sweep = { ...job, method: oneOf('gibbs', 'swendsen-wang') };
const fieldsAndStart = { labelField, siteField, start: oneOf('random', 'uniform', mask) };
declare const eachChain: number | readonly api.ChainOptions[];
const batchOfChains = { beta: oneOrEach, chains: eachChain, firstChain, seed, engine };
const lattice = { ...geometry, ...fieldsAndStart, ...batchOfChains, q };
const oca = { ...job, future, past };

interface Chain extends api.ChainOptions {}
build<Chain>({})({ ...fieldsAndStart, beta });
interface Lattice extends api.LatticeOptions {}
build<Lattice>({ shape })(lattice);
interface Sweep extends api.SweepOptions {}
build<Sweep>({})(sweep);
interface Simulate extends api.SimulateOptions {}
build<Simulate>({ shape, sweeps })({ ...lattice, ...sweep, ...saved, warmup, shard });
interface Scan extends api.ScanOptions {}
build<Scan>({ sizes })({ ...seededJob, ...sweep, ...saved, replicas, sweeps, warmup, shard });
build<Scan>({ sizes })({ beta: numbers, dimensions: oneOf(2, 3), boundary, q, neighbours });
interface ExactNormalizer extends api.ExactNormalizerOptions {}
build<ExactNormalizer>({ beta, shape })({ ...job, ...geometry, labelField, q });
interface PerfectSample extends api.PerfectSampleOptions {}
build<PerfectSample>({ beta, shape })({ ...seededJob, ...geometry, labelField, q, draws });
interface Observables extends api.ObservablesOptions {}
build<Observables>({ beta })({ warmup });
interface OcaHidden extends api.OcaHiddenOptions {}
build<OcaHidden>({ beta: oneOrEach, means, sds })(oca);
interface OcaLikelihood extends api.OcaLikelihoodOptions {}
build<OcaLikelihood>({ beta: oneOrEach, q })({ ...oca, engine });
interface OcaSample extends api.OcaSampleOptions {}
build<OcaSample>({ shape, q, beta })({ ...oca, draws, seed });

// Regression.
const iterative = { ...job, tolerance, maxIterations };
const penalized = { penalty, alpha, concavity, groups, penaltyFactors };
const observed = { rowWeights, offsets, intercept, standardize, positive, featureNames };
const regression = { ...iterative, ...penalized, ...observed, solver, refit, engine };
const grid = { ...regression, family, lambdas, lambdaCount, lambdaMinRatio, maxNonzeros, gamma };

interface Regression extends api.RegressionOptions {}
build<Regression>({})({ ...regression, family });
interface Fit extends api.FitOptions {}
build<Fit>({})({ ...regression, family, lambda, lambdaRatio });
interface Logistic extends api.LogisticOptions {}
build<Logistic>({})({ ...regression, lambda, lambdaRatio });
interface Path extends api.PathOptions {}
build<Path>({})({ ...grid, select: oneOf('bic', 'ebic') });
interface CrossValidation extends api.CrossValidationOptions {}
build<CrossValidation>({})({ ...grid, folds: oneOrEach, seed });
build<CrossValidation>({})({ select: oneOf('min', '1se'), measure: oneOf('deviance', 'error') });
interface Predict extends api.PredictOptions {}
build<Predict>({})({ featureNames, offsets });
interface LogisticBatch extends api.LogisticBatchOptions {}
build<LogisticBatch>({})({ rowWeights: batchInput, columnMasks: batchInput, engine });
interface Minimize extends api.MinimizeOptions {}
build<Minimize>({})(iterative);
interface L1 extends api.L1Options {}
build<L1>({ lambda: oneOrEach })({ ...iterative, solver: oneOf('pssgb', 'psssp', 'pssas') });
interface Projected extends api.ProjectedOptions {}
build<Projected>({ project })({ ...iterative, solver: oneOf('pqn', 'spg'), innerSteps });
interface Proximal extends api.ProximalOptions {}
build<Proximal>({ regularizer })({ ...iterative, solver: oneOf('qnst', 'bbst'), innerSteps });
interface Qp extends api.QpOptions {}
build<Qp>({})(iterative);
interface LassoQp extends api.LassoQpOptions {}
build<LassoQp>({ lambda })(iterative);

// Graphs.
const missing = oneOf('mean', 'drop', 'error');
const resampling = { bootstrap, subsamples, minStability, shard };
const graph = { ...iterative, ...seededJob, ...resampling, nodeNames, counts, missing };
const rule = oneOf('and', 'or', 'union');
const transform = oneOf('none', 'log', 'rank');
const potentials = oneOf('full', 'generalized-ising', 'ising');
const likelihood = oneOf('pseudo', 'exact', 'mean-field', 'bethe', 'convex-bethe');
const groupSolver = oneOf('qnst', 'bbst', 'pqn', 'spg');
const pairwise = { ...graph, potentials, likelihood, lambda, solver: groupSolver, maxLevels };
const dag = { ...graph, maxEdges, gamma, solver: oneOf('search', 'dc'), truncation, transform };
type NodeType = api.NodeType['type'] | Pick<api.NodeType, 'type' | 'atoms'>;
declare const types: Readonly<Record<string, NodeType>>;
declare const domain: { low: number; high: number } | { values: readonly number[] } | 'sphere';

interface Graph extends api.GraphOptions {}
build<Graph>({})(graph);
interface Elasso extends api.ElassoOptions {}
build<Elasso>({})({ ...graph, gamma, rule, lambda, refit });
interface Constrained extends api.ConstrainedOptions {}
build<Constrained>({})({ ...graph, width, minCoupling, maxLevels });
build<Constrained>({})({ constraint: oneOf('l1', 'l21'), solver: oneOf('pqn', 'mirror-descent') });
interface Pairwise extends api.PairwiseOptions {}
build<Pairwise>({})({ ...pairwise, penalty: oneOf('l2', 'linf', 'nuclear', 'l1') });
interface Crf extends api.CrfOptions {}
build<Crf>({ covariates })({ ...pairwise, penalty: oneOf('l2', 'linf', 'l1') });
build<Crf>({ covariates })({ ridge, standardize, associative, types });
interface LogLinear extends api.LogLinearOptions {}
build<LogLinear>({})({ ...graph, potentials, lambda, maxOrder, path, maxLevels });
build<LogLinear>({})({ likelihood: oneOf('pseudo', 'exact'), solver: oneOf('qnst', 'bbst') });
interface PottsIsing extends api.PottsIsingOptions {}
build<PottsIsing>({})({ ...graph, lambda, maxLevels, split: oneOf('first', 'median') });
build<PottsIsing>({})({ penalty: oneOf('lasso', 'firth', 'cauchy') });
interface PseudoLikelihood extends api.PseudoLikelihoodOptions {}
build<PseudoLikelihood>({})({ ...graph, estimator: oneOf('lasso', 'scad1', 'scad2', 'scad') });
build<PseudoLikelihood>({})({ lambda, fields, solver: oneOf('proximal-newton', 'cma', 'lla-cma') });
interface GraphicalLasso extends api.GraphicalLassoOptions {}
build<GraphicalLasso>({})({ ...graph, lambda, gamma, standardize, penalizeDiagonal, blocks });
build<GraphicalLasso>({})({ penalty: oneOf('l2', 'linf'), transform });
interface Mixed extends api.MixedOptions {}
build<Mixed>({})({ ...graph, lambda, alpha, gamma, rule, standardize, types, maxLevels, vectors });
build<Mixed>({})({ solver: oneOf('proximal-newton', 'admm') });
interface Kernel extends api.KernelOptions {}
build<Kernel>({})({ ...graph, lambda, domain, standardize, points, bandwidth, degree, vectors });
build<Kernel>({})({ estimator: oneOf('log-det', 'lasso', 'nodewise', 'joint'), transform });
build<Kernel>({})({ kernel: oneOf('heat', 'polynomial', 'linear') });
interface GaussianDag extends api.GaussianDagOptions {}
build<GaussianDag>({})(dag);
interface InterventionDag extends api.InterventionDagOptions {}
build<InterventionDag>({ covariates })({ ...dag, types, maxLevels });
interface DagSearch extends api.DagSearchOptions {}
build<DagSearch>({})({ ...graph, interventions, order, restarts, maxEvaluations, gamma, types });
build<DagSearch>({})({ pruning: oneOf('l1mb', 'none'), maxLevels, transform });
interface FusedDags extends api.FusedDagsOptions {}
build<FusedDags>({ groupBy })({ ...graph, order, kappa, budget, truncation, gamma, transform });
build<FusedDags>({ groupBy })({ fusion: oneOf('all', 'consecutive') });
build<FusedDags>({ groupBy })({ penalty: oneOf('truncated', 'lasso') });
interface CrfPredict extends api.CrfPredictOptions {}
build<CrfPredict>({})({ ...job, nodeNames });
interface GraphSample extends api.GraphSampleOptions {}
build<GraphSample>({})({ ...seededJob, draws, chains, warmup, thin });
build<GraphSample>({})({ coding: oneOf('binary', 'spin') });
interface Mmd extends api.MmdOptions {}
build<Mmd>({})({ ...job, pairs, features, seed });

// Models.
const sweepMethod = oneOf('gibbs', 'swendsen-wang', 'mixed');
const predictors = { covariates, intercept, offset, exposure };
const comPoisson = { ...job, engine, rate: oneOrEach, logRate: oneOrEach, mean: oneOrEach };
const ratio = oneOf('importance', 'uniform', 'trapezium');

interface LatticeModel extends api.LatticeModelOptions {}
build<LatticeModel>({})({ ...geometry, sweepMethod });
interface PottsModel extends api.PottsModelOptions {}
build<PottsModel>({})({ ...geometry, sweepMethod, q });
interface Autonormal extends api.AutonormalOptions {}
build<Autonormal>({})({ centre });
interface Ergm extends api.ErgmOptions {}
build<Ergm>({ terms: oneOf(title, order) });
interface PointProcess extends api.PointProcessOptions {}
build<PointProcess>({})({ window });
interface Strauss extends api.StraussOptions {}
build<Strauss>({ radius })({ window });
interface AttractionRepulsion extends api.AttractionRepulsionOptions {}
build<AttractionRepulsion>({})({ window, hardCore });
interface Predictor extends api.PredictorOptions {}
build<Predictor>({})(predictors);
interface ComPoisson extends api.ComPoissonOptions {}
build<ComPoisson>({ target })({ ...predictors, link: oneOf('mean', 'mode', 'rate'), nu });
interface Spatial extends api.SpatialComPoissonOptions {}
build<Spatial>({ target })({ ...predictors, region, basis, inclusion, rho, nu });
build<Spatial>({ target })({ zeroInflated, riskCovariates });
interface Multivariate extends api.MultivariateComPoissonOptions {}
build<Multivariate>({ targets })({ ...predictors, covariates: oneOf(covariates, vectors) });
interface ComPoissonBatch extends api.ComPoissonBatchOptions {}
build<ComPoissonBatch>({ nu: oneOrEach })(comPoisson);
interface ComPoissonSample extends api.ComPoissonSampleOptions {}
build<ComPoissonSample>({ nu: oneOrEach })({ ...comPoisson, draws, seed });
interface ComPoissonRatio extends api.ComPoissonRatioOptions {}
build<ComPoissonRatio>({ nu: oneOrEach, omega })({ ...comPoisson, draws, seed, method: ratio });

// Inference.
const auxiliary = { method, sweeps: oneOf(sweeps, 'perfect'), draws, spacing };
const mcmc = { ...seededJob, ...saved, ...auxiliary, diagnose, iterations, warmup, chains };
const estimator = oneOf('direct-path', 'full-path', 'one-pivot');
const emulated = { particles, design: oneOf('abc', 'approximation', 'dmh'), form: oneOf(1, 2, 3) };
const tuned = { table, reusable, estimator, tolerance, reference, bins, bandwidth, future, past };
const sampler = { ...mcmc, ...emulated, ...tuned };
type Iteration = { iteration: number; beta: number; labels(): Promise<Uint8Array> };
declare const onIteration: (state: Iteration) => unknown, segmentPriors: api.SegmentPriors;

interface Infer extends api.InferOptions {}
build<Infer>({})({ ...sampler, priors, start, proposalSd, shard, maxCount, ratio, ratioDraws });
build<Infer>({})({ density: oneOf('model', 'poisson', 'pomm', 'pomm-identity'), cells });
interface Segment extends api.SegmentOptions {}
build<Segment>({ classes })({ ...sampler, beta, priors: segmentPriors, onIteration, means });
build<Segment>({ classes })({ sharedSd, neighbours, mask, sweepMethod });
interface Precompute extends api.PrecomputeOptions {}
build<Precompute>({})({ ...seededJob, ...saved, ...auxiliary, priors, shard });
interface Diagnose extends api.DiagnoseOptions {}
build<Diagnose>({})({ ...seededJob, exact, points, thin, batch, draws, sweeps, priors });
interface GoodnessOfFit extends api.GoodnessOfFitOptions {}
build<GoodnessOfFit>({})({ ...seededJob, draws });
interface LogNormalizer extends api.LogNormalizerOptions {}
build<LogNormalizer>({})({ ...seededJob, from, sweeps, draws });
interface MaximumLikelihood extends api.MaximumLikelihoodOptions {}
build<MaximumLikelihood>({})({ ...seededJob, draws, sweeps, start });
build<MaximumLikelihood>({})({ method: oneOf('mcmle', 'samcmc') });

// Files and pictures.
const text = { delimiter, decimal: oneOf('.', ','), encoding, header, skip, missingValues };
const read = { ...text, fileName, format, signal };

interface Read extends io.ReadOptions {}
build<Read>({})(read);
interface Table extends io.TableOptions {}
build<Table>({})({ ...read, drop, categorical });
interface Dataset extends io.DatasetOptions {}
build<Dataset>({})({ ...read, drop, categorical, target: oneOf(target, null), extra });
build<Dataset>({})({ missing, design });
interface Image extends io.ImageOptions {}
build<Image>({})({ ...read, column });
interface Grid extends io.GridOptions {}
build<Grid>({})({ ...read, column, missing: oneOf('error', 'keep') });
interface Network extends io.NetworkOptions {}
build<Network>({})({ ...read, nodes, nodesFileName });
interface Document extends io.DocumentOptions {}
build<Document>({})({ fileName, signal });
interface Merge extends io.MergeOptions {}
build<Merge>({})({ fileNames });
interface LabelsPng extends io.LabelsPngOptions {}
build<LabelsPng>({ mask: new Uint8Array() });
interface Series extends view.SeriesOptions {}
build<Series>({ title })({ caption, xLabel, yLabel, isLogX, height });
interface SimulationPlot extends view.SimulationPlotOptions {}
build<SimulationPlot>({})({ critical, mask: numbers });
interface Viewer extends view.ViewerOptions {}
build<Viewer>({})({ chain });

// These lists of names may grow, and never shrink.
oneOf('auto', 'cpu', 'webgpu') satisfies api.Backend;
oneOf('gaussian', 'logistic', 'multinomial', 'poisson', 'probit') satisfies api.Family;
oneOf('elastic-net', 'group', 'lasso', 'scad', 'sparse-group') satisfies api.PenaltyName;
oneOf('csv', 'libsvm', 'matrix-market', 'npy', 'png', 'tiff') satisfies io.FileFormat;
// prettier-ignore
oneOf(
  'bbst', 'interior-point', 'interior-point-direct', 'multiplicative', 'pqn', 'proximal-newton',
  'pssas', 'pssgb', 'psssp', 'qnst', 'spg',
) satisfies api.SolverName;
// prettier-ignore
oneOf(
  'abc', 'adaptive-exchange', 'auxiliary-variable', 'bsamc', 'dmh', 'exact-likelihood', 'exchange',
  'lik-em', 'mcmh', 'noisy-exchange', 'norm-em', 'oca', 'path-sampling', 'pfab', 'precomputed',
  'pseudo-likelihood', 'pseudo-marginal', 'svgd', 'truncated', 'wang-landau',
) satisfies api.InferenceMethod;
// prettier-ignore
oneOf(
  'bernoulli', 'categorical', 'dirichlet', 'gamma', 'gaussian', 'poisson',
) satisfies api.NodeType['type'];
