/** Every name that the first release exported, by entry point. Frozen: it must always compile. */

// prettier-ignore
export {
  CancelledError, createEngine, EngineError, InputError, IsinglassError, VerificationError,
} from 'isinglass';
// prettier-ignore
export type {
  AdapterInfo, Backend, CheckpointOptions, CheckpointStore, Engine, EngineErrorCode, EngineOptions,
  ErrorCode, InputErrorCode, JobOptions, Progress, Reported, RunInfo, Shard,
} from 'isinglass';

// prettier-ignore
export {
  createLattice, criticalBeta, estimateObservables, exactNormalizer, ocaHiddenLogLikelihood,
  ocaLogLikelihood, sampleOca, samplePerfect, scanPotts, simulatePotts,
} from 'isinglass/lattice';
// prettier-ignore
export type {
  ChainOptions, Crossing, Estimate, ExactNormalizer, ExactNormalizerOptions, GridInput, LabelDraws,
  Lattice, LatticeOptions, NestedArray, Observables, ObservablesOptions, OcaHiddenOptions,
  OcaLikelihood, OcaLikelihoodOptions, OcaSampleOptions, PerfectSampleOptions, PottsParameters,
  Scan, ScanOptions, ScanPoint, SimulateOptions, Simulation, SweepMethod, SweepOptions, SweepResult,
  Trace,
} from 'isinglass/lattice';

// prettier-ignore
export {
  createLogisticBatch, crossValidate, fitLogistic, fitPath, fitRegression, minimizeL1,
  minimizeProjected, minimizeProximal, predict, solveLassoQp, solveNonNegativeQp,
} from 'isinglass/regression';
// prettier-ignore
export type {
  BatchGradient, BatchInput, BatchLoss, BatchMatrix, ClassLabel, Coefficient, CrossValidation,
  CrossValidationCurve, CrossValidationOptions, DenseInput, DenseMatrix, Family, FitOptions,
  L1Options, LassoQpOptions, LogisticBatch, LogisticBatchOptions, LogisticOptions, MatrixInput,
  MinimizeOptions, Minimum, PathOptions, PathPoint, PenaltyName, Prediction, PredictOptions,
  ProjectedOptions, ProximalOptions, QpMinimum, QpOptions, Refit, RegressionFit, RegressionModel,
  RegressionOptions, RegressionPath, Regularizer, SmoothObjective, SolverName, SparseInput,
} from 'isinglass/regression';

// prettier-ignore
export {
  learnConstrained, learnCrf, learnDagSearch, learnElasso, learnFusedDags, learnGaussianDag,
  learnGraphicalLasso, learnInterventionDag, learnKernel, learnLogLinear, learnMixed, learnPairwise,
  learnPottsIsing, learnPseudoLikelihood, pairComplementMmd, predictCrf, sampleGraph,
} from 'isinglass/graphs';
// prettier-ignore
export type {
  ConstrainedOptions, CrfGraph, CrfModel, CrfOptions, CrfPrediction, CrfPredictOptions, DagGraph,
  DagModel, DagSearchOptions, DiscreteGraph, DiscreteModel, Edge, ElassoOptions, FusedDagsGraph,
  FusedDagsModel, FusedDagsOptions, GaussianDagOptions, GaussianGraph, GaussianModel, Graph,
  GraphicalLassoOptions, GraphModel, GraphOptions, GraphResult, GraphSample, GraphSampleOptions,
  InterventionDagGraph, InterventionDagOptions, KernelGraph, KernelModel, KernelOptions,
  LogLinearGraph, LogLinearOptions, MixedGraph, MixedModel, MixedOptions, Mmd, MmdOptions, NodeType,
  PairwiseOptions, PottsIsingOptions, PseudoLikelihoodOptions, TableInput,
} from 'isinglass/graphs';

// prettier-ignore
export {
  attractionRepulsionModel, autologisticModel, autonormalModel, comPoisson, comPoissonModel,
  comPoissonMoments, defineModel, ergmModel, estimateComPoissonRatio, isingModel,
  multivariateComPoisson, multivariateComPoissonModel, pottsModel, sampleComPoisson, softCoreModel,
  spatialComPoissonModel, straussModel,
} from 'isinglass/models';
// prettier-ignore
export type {
  AttractionRepulsionOptions, AutonormalOptions, ComPoisson, ComPoissonBatchOptions,
  ComPoissonMoments, ComPoissonOptions, ComPoissonParameters, ComPoissonRatioOptions,
  ComPoissonSample, ComPoissonSampleOptions, CountData, ErgmOptions, Latent, LatticeModelOptions,
  MarginPair, Model, ModelDefinition, MultivariateComPoisson, MultivariateComPoissonOptions,
  MultivariateComPoissonParameters, Network, NetworkInput, Parameter, PointProcessOptions,
  PointsInput, PottsModelOptions, PredictorOptions, Prior, Random, SpatialComPoissonOptions,
  StraussOptions,
} from 'isinglass/models';

// prettier-ignore
export {
  compareModels, diagnose, estimateLogNormalizer, goodnessOfFit, infer, leaveOneOut,
  maximumLikelihood, maximumPseudoLikelihood, precompute, segment, summarizeDraws,
} from 'isinglass/inference';
// prettier-ignore
export type {
  Diagnosed, DiagnoseOptions, Diagnosis, FitProfile, GoodnessOfFit, GoodnessOfFitOptions,
  InferenceMethod, InferOptions, LeaveOneOut, LikelihoodEstimate, LogNormalizer,
  LogNormalizerOptions, MaximumLikelihoodOptions, ModelComparison, ParameterSummary, PointEstimate,
  Posterior, Precomputation, PrecomputedTable, PrecomputeOptions, SamplerReport, Segmentation,
  SegmentOptions, SegmentPriors, Verdict,
} from 'isinglass/inference';

// prettier-ignore
export {
  encodeCoefficients, encodeCsv, encodeDraws, encodeGraph, encodeGreyPng, encodeGridCsv,
  encodeLabelsPng, encodeLatent, encodeNpy, encodePrecomputed, encodeRegression, encodeScan,
  mergeShards, readDataset, readEdges, readGraph, readGrid, readImage, readNetwork, readPoints,
  readPrecomputed, readRegression, readTable,
} from 'isinglass/io';
// prettier-ignore
export type {
  ByteSource, Column, Dataset, DatasetOptions, Design, DocumentOptions, EdgeList, Features,
  FileFormat, GraphFormat, Grid, GridData, GridLike, GridOptions, ImageOptions, LabelsPngOptions,
  Merged, MergeOptions, MissingPolicy, NetworkData, NetworkOptions, NumericColumn, Points,
  ReadOptions, RegressionSource, SavedGraph, SavedRegression, Table, TableOptions, TextColumn,
} from 'isinglass/io';

// prettier-ignore
export {
  createViewer, plotGoodnessOfFit, plotGraph, plotLabels, plotPosterior, plotPrediction,
  plotRegression, plotSample, plotScan, plotSegmentation, plotSeries, plotSimulation, renderFigures,
  renderReport,
} from 'isinglass/view';
// prettier-ignore
export type {
  Figure, ReportContent, Series, SeriesOptions, SimulationPlotOptions, SummaryBlock, Viewer,
  ViewerOptions,
} from 'isinglass/view';
