/** `isinglass/view`: a live viewer for pages, and plots and reports for pages and Node alike. */
export type { Figure } from './plots/figure.js';
export { plotGoodnessOfFit } from './plots/fit.js';
export { plotScan, plotSimulation, type SimulationPlotOptions } from './plots/lattices.js';
export { plotGraph } from './plots/networks.js';
export { plotSample } from './plots/samples.js';
export { plotLabels } from './plots/pictures.js';
export { plotPosterior, plotSegmentation } from './plots/posteriors.js';
export { plotPrediction, plotRegression } from './plots/regression.js';
export { plotSeries, type Series, type SeriesOptions } from './plots/series.js';
export { renderFigures, renderReport, type SummaryBlock, type ReportContent } from './report.js';
export { createViewer, type Viewer, type ViewerOptions } from './viewer/viewer.js';
