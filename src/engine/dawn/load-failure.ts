/** Why Dawn's binary, in the optional `webgpu` package, did not load, and what to do about it. */

export interface Host {
  /** As `process.platform` and `process.arch` have them. */
  readonly platform: string;
  readonly arch: string;
  /** The version of the C library, if it is glibc. */
  readonly glibc?: string;
}

/** What the binaries of `webgpu` 0.6 are linked against. */
export const DAWN_NEEDS = { glibc: '2.34', glibcxx: '3.4.30', gcc: 12, macOs: 15 };

const USE_DENO =
  'run isinglass under Deno, which has WebGPU built in (npx deno run -A node_modules/isinglass/dist/node/cli.js doctor)';
const USE_CONTAINER = 'use a container of Debian 12 or Ubuntu 22.04 or later';

function isOlder(version: string, than: string): boolean {
  return version.localeCompare(than, 'en', { numeric: true }) < 0;
}

/** `message` is the loader's. */
export function explainLoadFailure(message: string, { platform, arch, glibc }: Host): string {
  if (/Cannot find (package|module) ['"]webgpu['"]/.test(message)) {
    return 'The optional webgpu package is not installed. Install it (npm install webgpu).';
  }
  if (/Cannot find module .*dawn\.node/.test(message)) {
    return (
      `The webgpu package has no binary for ${platform}-${arch}. It is built for Linux, macOS and ` +
      'Windows on x64 and arm64: there, install it again; elsewhere, use the cpu backend.'
    );
  }
  if (/Error (loading shared library|relocating) /.test(message)) {
    return `The webgpu package needs glibc, and this system has musl, as Alpine does. Instead, ${USE_CONTAINER}.`;
  }
  // The loader names only the first version that it misses, which may be libstdc++'s though glibc is too old as well.
  const missed = /version .(GLIBC|GLIBCXX|CXXABI)_[\d.]+' not found/.exec(message)?.[1];
  if (missed === 'GLIBC' || (missed && glibc !== undefined && isOlder(glibc, DAWN_NEEDS.glibc))) {
    return (
      `The webgpu package needs glibc ${DAWN_NEEDS.glibc}, and this system has ${glibc ?? 'an older one'}. ` +
      `Installing the package again will not help: ${USE_DENO}, or ${USE_CONTAINER}.`
    );
  }
  if (missed) {
    return (
      `The webgpu package needs the libstdc++ of GCC ${DAWN_NEEDS.gcc} (GLIBCXX_${DAWN_NEEDS.glibcxx}), and this ` +
      "system's is older. Put the folder of a newer libstdc++.so.6 on LD_LIBRARY_PATH, from a cluster's " +
      `gcc module or from conda's libstdcxx-ng, or ${USE_DENO}.`
    );
  }
  if (platform === 'darwin' && /Symbol not found|newer than running OS/i.test(message)) {
    return `The webgpu package needs macOS ${DAWN_NEEDS.macOs} or later. Update macOS, or ${USE_DENO}.`;
  }
  const library = /([\w+.-]+\.so[.\d]*): cannot open shared object file/.exec(message)?.[1];
  if (library !== undefined) {
    return `The webgpu package needs the system's ${library}, which was not found. Install it, or ${USE_DENO}.`;
  }
  const [firstLine] = message.split('\n');
  return `The webgpu package did not load (${firstLine}). Install it again (npm install webgpu), or ${USE_DENO}.`;
}
