/** Drivers are steered by variables of the environment, which they read with C's getenv. */
import type { Environment } from '../platform.js';
import type { Libc } from './libc.node.js';

/** Bun's `process.env` is a copy, which getenv does not see. */
const NEEDS_LIBC = 'bun' in process.versions;

export function canSetDriverVariables(libc: Libc | undefined): boolean {
  return !NEEDS_LIBC || libc !== undefined;
}

function assign(libc: Libc | undefined, variables: Environment): void {
  for (const [name, value] of Object.entries(variables)) {
    if (value === undefined) {
      Reflect.deleteProperty(process.env, name);
      libc?.unsetenv(name);
    } else {
      process.env[name] = value;
      libc?.setenv(name, value, 1);
    }
  }
}

/** They hold while the synchronous `action` runs. One that is undefined is taken away. */
export function withDriverVariables<T>(
  libc: Libc | undefined,
  variables: Environment,
  action: () => T,
): T {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  const setter = NEEDS_LIBC ? libc : undefined;
  assign(setter, variables);
  try {
    return action();
  } finally {
    assign(setter, Object.fromEntries(before));
  }
}
