/** The dispatches that walk the passes of colouring.ts: Gibbs updates and measurements. */
import type { Command, Dispatch } from '../../../engine/commands.js';
import { WORKGROUP_SIZE } from '../../../engine/shader.js';
import { countsAsItGoes, gibbsPasses, measuringPasses, type Pass } from '../colouring.js';
import { RULE_COPY, RULE_SQUARE, RULE_WEIGHTED } from '../constants.js';
import type { Layout } from '../geometry.js';
import type { Rule } from '../tables.js';
import { shaderNanoseconds } from '../workload.js';
import type { Group, Launcher, Part } from './group.js';
import type { LatticeShaders } from './shaders.js';

/** llvmpipe silently ends an invocation's loops after 65,535 turns in all. Stay well below. */
const LOOP_BUDGET = 40_000;

/** The most loop turns that one cell can take, if the compiler unrolls nothing. */
function loopTurns({ q, neighbours }: Layout, rule: Rule | undefined): number {
  if (rule === RULE_WEIGHTED) {
    return 32 * (3 * q + neighbours + 8);
  }
  return rule === RULE_SQUARE || rule === RULE_COPY ? 32 * (4 * neighbours + 8) : 256;
}

/** The dispatch of one pass over one part, or none if they do not meet. */
function passDispatch(
  group: Group,
  shaders: LatticeShaders,
  part: Part,
  pass: Pass,
  { launch, rule }: { launch: Launcher; rule?: Rule },
): Dispatch[] {
  const { layout } = group.context.spec;
  const { wantedInvocations, maxLines, tallyInWorkgroup } = shaders.tuning;
  const { layerStep } = pass;
  const skipped = Math.max(0, Math.ceil((part.firstLayer - pass.startLayer) / layerStep));
  const startLayer = pass.startLayer + skipped * layerStep - part.firstLayer;
  const endLayer = Math.min(pass.endLayer - part.firstLayer, part.layers);
  const rowCount = pass.endRow - pass.startRow;
  const lineCount = Math.ceil((endLayer - startLayer) / layerStep) * rowCount;
  if (lineCount <= 0) {
    return [];
  }
  const wordCount = Math.ceil(pass.endColumn / 64) - (pass.startColumn >> 6);
  const linesPerInvocation = Math.min(
    Math.ceil((group.chains * lineCount * wordCount) / wantedInvocations),
    Math.max(1, Math.floor(LOOP_BUDGET / loopTurns(layout, rule))),
    maxLines,
    lineCount,
  );
  const needed = Math.ceil(lineCount / linesPerInvocation) * wordCount;
  const multiple = tallyInWorkgroup ? WORKGROUP_SIZE : 1;
  const cost = 32 * linesPerInvocation * shaderNanoseconds(layout, rule ?? 'measure');
  const params = { ...pass, startLayer, rowCount, lineCount, linesPerInvocation };
  return [launch(multiple * Math.ceil(needed / multiple), cost, params)];
}

/** The commands that tally the group's labels into `trace`. */
export async function measuringCommands(group: Group, shaders: LatticeShaders, trace: GPUBuffer) {
  const commands: Command[] = [];
  for (const part of group.parts) {
    const launch = await group.launcher(shaders.measure(), part, { trace });
    for (const pass of measuringPasses(group.context.spec.layout)) {
      commands.push(...passDispatch(group, shaders, part, pass, { launch }));
    }
  }
  return commands;
}

/** The commands of one Gibbs sweep of chains that follow `rules`. */
export async function gibbsCommands(
  group: Group,
  shaders: LatticeShaders,
  rules: readonly Rule[],
  trace: GPUBuffer,
): Promise<Command[]> {
  const { layout } = group.context.spec;
  const launchers = [];
  for (const part of group.parts) {
    for (const rule of rules) {
      const launch = await group.launcher(shaders.gibbs(rule), part, { trace });
      launchers.push({ part, rule, launch });
    }
  }
  const commands: Command[] = [];
  for (const pass of gibbsPasses(layout)) {
    for (const launcher of launchers) {
      commands.push(...passDispatch(group, shaders, launcher.part, pass, launcher));
    }
    commands.push(...group.ghostCopies());
  }
  return countsAsItGoes(layout)
    ? commands
    : commands.concat(await measuringCommands(group, shaders, trace));
}
