/** `isinglass infer` with a method that maximises the likelihood. */
import { InputError } from '../../../core/errors.js';
import type { LikelihoodEstimate } from '../../../inference/index.js';
import { count, describeRun, formatNumber, type SummaryBlock } from '../../shared/output.js';
import type { SamplerFlags } from '../../shared/sampler-flags.js';

/** The 97.5% point of the standard normal. */
const REACH = 1.959964;
const FOR_POSTERIORS = {
  prior: '--prior',
  table: '--table',
  saveTable: '--save-table',
  saveDraws: '--save-draws',
  loo: '--loo',
  checkpoint: '--checkpoint',
  shard: '--shard',
} as const;

export function refusePosteriorFlags(method: string, flags: SamplerFlags): void {
  const given = new Map(Object.entries(flags));
  const found = Object.entries(FOR_POSTERIORS).find(([key]) => Boolean(given.get(key)));
  if (found) {
    const message = `${method} gives an estimate and no posterior, so it does not take ${found[1]}.`;
    throw new InputError('invalid-option', message);
  }
}

/** `parameters` is the normal approximation, under the keys that a posterior has. */
export function reportOfEstimate(fit: LikelihoodEstimate, earlier: readonly string[]) {
  const { model, method, estimate, standardError, converged, run } = fit;
  const summaryOf = (name: string) => {
    const [mean, sd] = [estimate[name], standardError[name]];
    return { mean, sd, lower: mean - REACH * sd, upper: mean + REACH * sd, mcse: fit.mcse[name] };
  };
  const parameters = Object.fromEntries(Object.keys(estimate).map((key) => [key, summaryOf(key)]));
  const warnings = [...earlier, ...fit.warnings];
  return { model, method, estimate, parameters, converged, warnings, run };
}

export function describeEstimate(report: ReturnType<typeof reportOfEstimate>): SummaryBlock[] {
  const rows = Object.entries(report.parameters).map(([name, { mean, sd, lower, upper, mcse }]) => [
    name,
    formatNumber(mean, 4),
    formatNumber(sd, 2),
    ...[lower, upper].map((end) => formatNumber(end, 3)),
    formatNumber(mcse, 1),
  ]);
  return [
    [['', 'estimate', 'standard error', '2.5%', '97.5%', 'Monte Carlo error'], ...rows],
    `Maximum likelihood of ${count(rows.length, 'parameter')} by ${report.method}.`,
    describeRun(report.run),
  ];
}
