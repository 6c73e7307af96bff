/** Calls of the first release, and the results they give. Frozen: it must always compile. */
import * as api from 'isinglass';
import * as io from 'isinglass/io';
import * as view from 'isinglass/view';

/** Calls with `Options` as it is, and as a program has extended it. */
declare function given<Options>(): Options & { readonly note?: string };
declare const x: api.MatrixInput, y: ArrayLike<api.ClassLabel>, data: api.TableInput;
declare const image: api.GridInput, counts: api.CountData, points: api.PointsInput;
declare const method: api.InferenceMethod, family: api.Family, source: io.ByteSource;

api satisfies typeof import('isinglass/lattice') &
  typeof import('isinglass/regression') &
  typeof import('isinglass/graphs') &
  typeof import('isinglass/models') &
  typeof import('isinglass/inference');

// The family decides whether a coefficient is a number or a list.
const multinomial = { family: 'multinomial' } as const;
const fit = await api.fitRegression(x, y);
fit satisfies api.RegressionFit;
fit.coefficients satisfies Record<string, number>;
(await api.fitLogistic(x, y, given<api.LogisticOptions>())).intercept satisfies number;
(await api.fitRegression([[1]], [1], { family: 'poisson', lambda: 1 })).intercept satisfies number;
(await api.fitRegression(x, y, multinomial)).intercept satisfies number[];
(await api.fitRegression(x, y, { family })).intercept satisfies api.Coefficient;
(await api.fitRegression(x, y, given<api.FitOptions>())).refit?.deviance satisfies
  number | undefined;
(await api.fitPath(x, y, { family: 'probit' })).path[0].intercept satisfies number;
(await api.fitPath(x, y, multinomial)).path[0].intercept satisfies number[];
(await api.fitPath(x, y, given<api.PathOptions>())).selected satisfies number;
(await api.crossValidate(x, y)).intercept satisfies number;
(await api.crossValidate(x, y, multinomial)).intercept satisfies number[];
(await api.crossValidate(x, y, given<api.CrossValidationOptions>())).cv.mean satisfies number[];
api.predict(fit, x, given<api.PredictOptions>()).margins satisfies number[];
api.predict(await api.fitPath(x, y, multinomial), x).margins satisfies number[][];
// @ts-expect-error -- a multinomial fit has an intercept for each class
(await api.fitRegression(x, y, multinomial)).intercept satisfies number;
// @ts-expect-error -- no such option
await api.fitRegression(x, y, { lamda: 1 });

const graph = await api.learnElasso(data, given<api.ElassoOptions>());
const crf = await api.learnCrf(data, given<api.CrfOptions>());
const graphs: api.GraphResult[] = [
  graph satisfies api.DiscreteGraph,
  crf satisfies api.CrfGraph,
  (await api.learnConstrained(data, given<api.ConstrainedOptions>())) satisfies api.DiscreteGraph,
  (await api.learnPairwise(data, given<api.PairwiseOptions>())) satisfies api.DiscreteGraph,
  (await api.learnPottsIsing(data, given<api.PottsIsingOptions>())) satisfies api.DiscreteGraph,
  (await api.learnPseudoLikelihood([[0, 1]], { estimator: 'scad' })) satisfies api.DiscreteGraph,
  (await api.learnLogLinear(data, given<api.LogLinearOptions>())) satisfies api.LogLinearGraph,
  (await api.learnGraphicalLasso(data)) satisfies api.GaussianGraph,
  (await api.learnMixed(data, given<api.MixedOptions>())) satisfies api.MixedGraph,
  (await api.learnKernel(data, given<api.KernelOptions>())) satisfies api.KernelGraph,
  (await api.learnDagSearch(data, given<api.DagSearchOptions>())) satisfies api.DagGraph,
  (await api.learnGaussianDag(data, given<api.GaussianDagOptions>())) satisfies api.DagGraph,
  (await api.learnInterventionDag(data, { covariates: ['a'] })) satisfies api.InterventionDagGraph,
  (await api.learnFusedDags(data, { groupBy: 'a' })) satisfies api.FusedDagsGraph,
];
graphs[0] satisfies { gap: number; converged: boolean; lambda: number | null; edges: api.Edge[] };
(await api.sampleGraph(graphs[0], given<api.GraphSampleOptions>())).checksum satisfies string;
(await api.predictCrf(crf, data)).probabilities satisfies number[][][];
// @ts-expect-error -- an option of another method
await api.learnElasso(data, { maxEdges: 1 });

const model: api.Model = api.pottsModel(image, given<api.PottsModelOptions>());
api.ergmModel({ edges: [[1, 2]] }, { terms: 'edges' }) satisfies api.Model;
api.straussModel(points, { radius: 1 }) satisfies api.Model;
api.comPoissonModel(counts, given<api.ComPoissonOptions>()) satisfies api.Model;
const posterior: api.Posterior = await api.infer(model, { method, iterations: 9, sweeps: 2 });
posterior.parameters.beta.mean satisfies number;
await api.infer(model, given<api.InferOptions>());
await api.infer(model, { ...given<api.InferOptions>(), method: 'dmh', sweeps: 'perfect' });
await api.infer(model, { method, table: (await api.precompute(model, { method })).table });
(await api.diagnose(model, posterior)).stein satisfies api.Verdict;
(await api.segment(image, { classes: 2, method, particles: 9 })).labels satisfies Uint8Array;
(await api.segment(image, given<api.SegmentOptions>())).draws satisfies api.Posterior['draws'];
(await api.maximumLikelihood(model, { method: 'mcmle' })).estimate.beta satisfies number;
// @ts-expect-error -- no such sampler
await api.infer(model, { method: 'none' });

const dataset = await io.readDataset(source, { target: 'y' });
await api.fitRegression(dataset.x, dataset.y, { featureNames: dataset.featureNames });
(await io.readDataset(source, { target: null })) satisfies io.Features;
await api.learnElasso(await io.readTable(source));
api.predict(await io.readRegression(source), x).margins satisfies api.Coefficient[];
await api.sampleGraph(await io.readGraph(source));
const merged = await io.mergeShards([new Uint8Array()]);
if (merged.job === 'infer') merged.result satisfies api.Posterior;
[io.encodeRegression(fit), io.encodeGraph(graph, 'dot')] satisfies string[];
view.renderFigures([...view.plotRegression(fit), ...view.plotGraph(graph)]) satisfies string;
