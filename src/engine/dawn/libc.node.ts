/** The few functions of Linux's C library that Node and Bun lack, from the optional koffi package. */

export interface Libc {
  dup(descriptor: number): unknown;
  dup2(from: number, to: number): unknown;
  memfdCreate(name: string, flags: number): unknown;
  setenv(name: string, value: string, overwrite: number): unknown;
  unsetenv(name: string): unknown;
}

async function load(): Promise<Libc | undefined> {
  if (process.platform !== 'linux') {
    return undefined;
  }
  try {
    const libc = (await import('koffi')).load(null);
    return {
      dup: libc.func('int dup(int)'),
      dup2: libc.func('int dup2(int, int)'),
      memfdCreate: libc.func('int memfd_create(const char *, unsigned int)'),
      setenv: libc.func('int setenv(const char *, const char *, int)'),
      unsetenv: libc.func('int unsetenv(const char *)'),
    };
  } catch {
    return undefined;
  }
}

let loading: Promise<Libc | undefined> | undefined;

/** Undefined without koffi, or off Linux. */
export function loadLibc(): Promise<Libc | undefined> {
  return (loading ??= load());
}
