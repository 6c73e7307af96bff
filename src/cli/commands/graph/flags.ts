/** The flags of `isinglass graph` that go to the method as they are. */
import { InvalidArgumentError, type Command } from 'commander';
import { parseList } from '../../../core/flag-values.js';
import { parseNumber, parseNumbers } from '../../shared/flags.js';

export const METHOD_GROUPS = [
  'Any method (see docs/graph-methods.md for which takes which):',
  'Columns:',
  'Fields of levels:',
  'Fields of measurements:',
  'Directed graphs:',
  'Resampling:',
];

/** `a=b,c=d`. A name may have "=" in it. */
function parsePairs<T>(example: string, parseValue: (text: string) => T) {
  return (text: string, earlier: Record<string, T> = {}): Record<string, T> => {
    const pairs = parseList(text).map((item): [string, T] => {
      const at = item.lastIndexOf('=');
      if (at < 1) {
        throw new InvalidArgumentError(`Expected a list such as ${example}.`);
      }
      return [item.slice(0, at).trim(), parseValue(item.slice(at + 1).trim())];
    });
    return { ...earlier, ...Object.fromEntries(pairs) };
  };
}

function parseType(text: string) {
  const [type, ...atoms] = text.split('@');
  return atoms.length === 0 ? type : { type, atoms: atoms.map(parseNumber) };
}

function parseParts(text: string): string[] {
  return text.split('+').map((part) => part.trim());
}

function parseDomain(text: string) {
  if (text === 'sphere') {
    return text;
  }
  const values = parseNumbers(text);
  return values.length === 2 ? { low: values[0], high: values[1] } : { values };
}

export function addMethodFlags(command: Command): void {
  const [any, columns, levels, measurements, directed, resampling] = METHOD_GROUPS;
  command
    .optionsGroup(any)
    .option('--lambda <value>', 'the penalty, instead of a tuned one', parseNumber)
    .option('--gamma <value>', "EBIC's γ, from 0 to 1; more gives fewer edges", parseNumber)
    .option('--rule <name>', 'and (the default), or, or union')
    .option(
      '--estimator <name>',
      'lasso, scad1, scad2 or scad; or log-det, lasso, nodewise or joint',
    )
    .option(
      '--penalty <name>',
      'lasso, firth or cauchy; l2, linf, nuclear or l1; truncated or lasso',
    )
    .option('--solver <name>', "one of the method's solvers")
    .option('--tolerance <gap>', 'the gap to reach', parseNumber)
    .option('--max-iterations <n>', 'for each fit', parseNumber)
    .optionsGroup(columns)
    .option(
      '--types <list>',
      'instead of inferred ones: age=gamma,visits=poisson@0',
      parsePairs('age=gamma,visits=poisson@0', parseType),
    )
    .option(
      '--vectors <list>',
      'nodes of several columns: diet=fat+protein+starch',
      parsePairs('diet=fat+protein+starch', parseParts),
    )
    .option(
      '--covariates <columns>',
      'what a crf is conditional on, or the treatments of an intervention-dag',
      parseList,
    )
    .option('--transform <name>', 'none (the default), log or rank')
    .option('--no-standardize', "penalise weights in the data's own units")
    .option('--max-levels <n>', 'the most levels of a node (default: 12)', parseNumber)
    .optionsGroup(levels)
    .option('--refit', "fit each node's neighbours again with no penalty")
    .option('--no-fields', 'a model in which both levels of every node are equally likely')
    .option('--width <value>', "a bound on the sum of a node's couplings (default: 4)", parseNumber)
    .option('--min-coupling <value>', 'the weakest coupling of any edge', parseNumber)
    .option('--constraint <name>', 'l1 or l21')
    .option('--split <where>', 'first (the default) or median')
    .option('--potentials <name>', 'full (the default), generalized-ising or ising')
    .option('--likelihood <name>', 'pseudo, exact, mean-field, bethe or convex-bethe')
    .option('--max-order <n>', 'the most nodes in a log-linear term', parseNumber)
    .option('--path', 'list the log-linear terms in their order of entry')
    .option('--ridge <value>', "the penalty on a crf's own coefficients (default: 1)", parseNumber)
    .option('--associative', 'a crf whose edges all favour equal levels')
    .optionsGroup(measurements)
    .option(
      '--alpha <share>',
      'how much of a mixed penalty is on single weights (default: 0.1)',
      parseNumber,
    )
    .option('--penalize-diagonal', "penalise the precision matrix's diagonal too")
    .option(
      '--blocks <list>',
      'columns whose edges to another block go together: a+b,c+d+e',
      (text) => parseList(text).map(parseParts),
    )
    .option('--kernel <name>', 'heat (the default), polynomial or linear')
    .option('--bandwidth <value>', 'of the heat kernel (default: 1)', parseNumber)
    .option('--degree <n>', 'of the polynomial kernel (default: 2)', parseNumber)
    .option('--domain <list>', 'low,high; or three or more values; or sphere', parseDomain)
    .option('--points <n>', "of the quadrature over a kernel field's node", parseNumber)
    .optionsGroup(directed)
    .option(
      '--interventions <column>',
      'the nodes that were set in each row (default: a column of that name)',
    )
    .option('--order <columns>', 'all nodes, causes first', parseList)
    .option('--pruning <name>', 'l1mb (the default) or none')
    .option('--restarts <n>', 'searches from random graphs (default: 20)', parseNumber)
    .option(
      '--max-evaluations <n>',
      'families to score before restarts end (default: 10000)',
      parseNumber,
    )
    .option('--max-edges <n>', "instead of EBIC's choice", parseNumber)
    .option('--truncation <size>', 'from which a weight counts in full', parseNumber)
    .option('--group-by <column>', 'the group of each row, for fused-dags')
    .option('--fusion <pairs>', 'all (the default) or consecutive')
    .option('--kappa <value>', 'what a difference between groups costs (default: 0.5)', parseNumber)
    .option('--budget <value>', "each node's weights plus κ times its differences", parseNumber)
    .optionsGroup(resampling)
    .option('--bootstrap <n>', 'give each edge its stability over n resamples', parseNumber)
    .option(
      '--subsamples <n>',
      'keep the edges that are stable over n halves of the rows',
      parseNumber,
    )
    .option('--min-stability <share>', 'what counts as stable (default: 0.9)', parseNumber);
}
