/** The report and the summary of a posterior. */
import type { Diagnosis, LeaveOneOut, Posterior, SamplerReport } from '../../inference/index.js';
import { count, describeRun, formatNumber, type SummaryBlock } from './output.js';

const PARAMETERS_SHOWN = 60;

/** Without the arrays, which have files of their own. */
export function reportOf(
  { model, parameters, sampler, diagnosis, run, warnings }: Posterior,
  earlier: readonly string[],
) {
  return { model, parameters, sampler, diagnosis, warnings: [...earlier, ...warnings], run };
}

function describeSampler(sampler: SamplerReport): string {
  const { method, exact, acceptance, chains, iterations, warmup, particles } = sampler;
  const lengths =
    particles === undefined
      ? `${count(chains, 'chain')} of ${count(iterations, 'iteration')}, the first ${warmup.toLocaleString('en-US')} as warm-up; ${Math.round(100 * acceptance)}% of proposals accepted`
      : `${count(particles, 'particle')} after ${count(iterations, 'iteration')}`;
  return `Sampler: ${method}, which is ${exact ? 'exact' : 'approximate'} here. ${lengths}.`;
}

function describeDiagnosis({ passed, curvature, stein, points }: Diagnosis): string {
  const [first, second] = [curvature, stein].map(
    ({ statistic, threshold }) =>
      `${formatNumber(statistic, 3)} (limit ${formatNumber(threshold, 3)})`,
  );
  return `Diagnostics on ${count(points, 'draw')}: ${passed ? 'passed' : 'not passed'}. Curvature ${first}; Stein discrepancy ${second}.`;
}

type LooSummary = Pick<LeaveOneOut, 'elpd' | 'standardError' | 'looic' | 'parameters'>;

function describeLoo({ elpd, standardError, looic, parameters }: LooSummary): string {
  return `Leaving one out: elpd ${elpd.toFixed(1)} ± ${standardError.toFixed(1)}, LOOIC ${looic.toFixed(1)}, ${parameters.toFixed(1)} effective parameters.`;
}

export function describePosterior(
  report: Pick<Posterior, 'parameters' | 'sampler' | 'diagnosis' | 'run'> & { loo?: LooSummary },
): SummaryBlock[] {
  const { parameters, sampler, diagnosis, loo, run } = report;
  const all = Object.entries(parameters);
  const rows = all
    .slice(0, PARAMETERS_SHOWN)
    .map(([name, { mean, sd, lower, upper, ess, essTail, rhat }]) => {
      // As many digits as the posterior's width gives meaning to.
      const digits = Math.min(8, Math.max(3, Math.ceil(Math.log10(Math.abs(mean) / sd)) + 2)) || 4;
      const sizes = [ess, essTail].map((size) => formatNumber(Math.round(size)));
      const [centre, low, high] = [mean, lower, upper].map((value) => formatNumber(value, digits));
      const agreement = Number.isFinite(rhat) ? rhat.toFixed(3) : 'n/a';
      return [name, centre, formatNumber(sd, 2), low, high, ...sizes, agreement];
    });
  return [
    [['', 'mean', 'sd', '2.5%', '97.5%', 'bulk ESS', 'tail ESS', 'R-hat'], ...rows],
    ...(all.length > rows.length ? [`  … and ${all.length - rows.length} more: use --json.`] : []),
    describeSampler(sampler),
    ...(diagnosis ? [describeDiagnosis(diagnosis)] : []),
    ...(loo ? [describeLoo(loo)] : []),
    describeRun(run),
  ];
}
