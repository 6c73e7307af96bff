/**
 * Puts flags where the library's errors and warnings name options. A word is taken for an option if it
 * is in camel case, opens the message, or follows "give", "set", "raise", "lower" or "needs". Text in
 * double quotes is the user's, and stays.
 */
import type { Command } from 'commander';
import { optionNameOf } from './option-flags.js';

const NAME = String.raw`(?<![\w/\\.-])[a-z]\w*(?![\w/\\-]|\.\w)`;
const LIST = `${NAME}(?:(?:,| or| and) ${NAME})*`;
const MENTION = new RegExp(
  [
    String.raw`"(?:[^"\\]|\\.)*"`,
    `^${LIST}(?=[ [])`,
    String.raw`(?<=\b(?:[Gg]ive|[Ss]et|[Rr]aise|[Ll]ower|needs) )${LIST}`,
    `(?=[a-z]+[A-Z])${NAME}`,
  ].join('|'),
  'g',
);
const UNKNOWN = /has no option "(\w+)"\. Its options are: (.*)\.$/;

/** For each option of the library, the flag of the running command that gives it. */
const flags = new Map<string, string>();

export function speakOfFlags(command: Command): void {
  for (const flag of command.options) {
    if (flag.long !== undefined && !flags.has(optionNameOf(flag))) {
      flags.set(optionNameOf(flag), flag.long);
    }
  }
}

/** For options that a command makes from flags of other names. */
export function aliasFlags(aliases: Readonly<Record<string, string>>): void {
  Object.entries(aliases).forEach(([name, flag]) => flags.set(name, flag));
}

export function inFlagWords(message: string): string {
  const flagFor = (name: string) => flags.get(name) ?? name;
  return message
    .replace(UNKNOWN, (_, name: string, known: string) => {
      const listed = known.split(', ').flatMap((option) => flags.get(option) ?? []);
      return `has no option ${flagFor(name)}. Its options are: ${listed.join(', ')}.`;
    })
    .replace(MENTION, (found) => (found.startsWith('"') ? found : found.replace(/\w+/g, flagFor)));
}
