/** Makes flags and their help from the library's descriptions of its options. */
import { Option as CommandOption, type Command } from 'commander';
import type { Fields } from '../../core/checks.js';
import type { FlagParser } from '../../core/flag-values.js';
import type { Described, Option, Options } from '../../core/options.js';
import { forCommander } from './flags.js';

/** An option, and the entry of a catalogue that has it. */
interface Use {
  readonly owner: string;
  readonly option: Option;
}

const optionNames = new WeakMap<CommandOption, string>();

export function flagOf(name: string, { flag, byDefault }: Option): string | undefined {
  if (!flag) {
    return undefined;
  }
  const prefix = flag.value === undefined && byDefault === 'true' ? '--no-' : '--';
  return prefix + (flag.name ?? name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`));
}

function helpOf({ help, range, byDefault, flag }: Option): string {
  if (flag && flag.value === undefined) {
    return byDefault === 'true' ? `Turns this off: ${help}` : help;
  }
  const choices = range.startsWith('one of') ? ` O${range.slice(1)}.` : '';
  return help + choices + (byDefault === undefined ? '' : ` Default: ${byDefault}.`);
}

/** Entries that mean the same by a flag share a line. */
function helpOfAll(uses: readonly Use[], entries: number): string {
  const owners = new Map<string, string[]>();
  for (const { owner, option } of uses) {
    owners.set(helpOf(option), [...(owners.get(helpOf(option)) ?? []), owner]);
  }
  return Array.from(owners, ([help, names]) =>
    names.length < entries ? `${names.join(', ')}: ${help}` : help,
  ).join('\n');
}

/** Entries may read one flag differently. The one that is chosen checks the value. */
function firstThatParses([parse, ...others]: readonly FlagParser[]): FlagParser {
  return (text, earlier) => {
    try {
      return parse(text, earlier);
    } catch (error) {
      if (others.length === 0) {
        throw error;
      }
      return firstThatParses(others)(text, earlier);
    }
  };
}

/** The value of a flag before the command line is parsed, by which the help can narrow. */
export function peekAt(flag: string): string | undefined {
  const words = process.argv.flatMap((word) =>
    word.startsWith(`${flag}=`) ? word.split('=') : word,
  );
  return words.includes(flag) ? words.at(words.lastIndexOf(flag) + 1) : undefined;
}

/**
 * Adds a flag for each option of any of the entries, unless the command has that flag already.
 * If `chosen` names an entry, the help is that of its options alone.
 */
export function addCatalogueFlags(
  command: Command,
  heading: string,
  entries: readonly Pick<Described, 'name' | 'options'>[],
  chosen?: string,
): Command {
  const flags = new Map<string, { name: string; uses: Use[] }>();
  for (const { name: owner, options } of entries) {
    for (const [name, option] of Object.entries(options)) {
      const flag = flagOf(name, option);
      if (flag !== undefined && !command.options.some(({ long }) => long === flag)) {
        flags.set(flag, { name, uses: [...(flags.get(flag)?.uses ?? []), { owner, option }] });
      }
    }
  }
  const isNarrowed = entries.some(({ name }) => name === chosen);
  command.optionsGroup(heading);
  for (const [flag, { name, uses }] of flags) {
    const shown = uses.filter(({ owner }) => !isNarrowed || owner === chosen);
    const specs = uses.flatMap(({ option }) => option.flag || []);
    const { value } = specs[0];
    const made = new CommandOption(
      value === undefined ? flag : `${flag} <${value}>`,
      helpOfAll(shown, isNarrowed ? 1 : entries.length),
    ).hideHelp(shown.length === 0);
    if (value !== undefined) {
      made.argParser(forCommander(firstThatParses(specs.map(({ parse = String }) => parse))));
    }
    made.makeOptionMandatory(entries.length === 1 && uses[0].option.isRequired === true);
    optionNames.set(made, name);
    command.addOption(made);
  }
  return command;
}

export function addOptionFlags(command: Command, heading: string, options: Options): Command {
  return addCatalogueFlags(command, heading, [{ name: '', options }]);
}

/** The library's name for the option that a flag gives. */
export function optionNameOf(flag: CommandOption): string {
  return optionNames.get(flag) ?? flag.attributeName();
}

/** The library's options from the flags that the user gave, among those under some headings of the help. */
export function givenAmong(command: Command, headings: readonly string[]): Fields {
  const given = command.options.filter(
    (flag) =>
      headings.includes(flag.helpGroupHeading ?? '') &&
      command.getOptionValueSource(flag.attributeName()) === 'cli',
  );
  return Object.fromEntries(
    given.map((flag) => [optionNameOf(flag), command.getOptionValue(flag.attributeName())]),
  );
}

/** A catalogue's entries with their summaries, for the end of a command's help. */
export function listEntries(heading: string, entries: readonly Described[]): string {
  const width = Math.max(...entries.map(({ name }) => name.length));
  const lines = entries.map(({ name, summary }) => `  ${name.padEnd(width)}  ${summary}`);
  return ['', heading, ...lines].join('\n');
}
