// Unpacks the SwiftShader that @sparticuz/chromium ships, so that tests need no system set-up.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';

const MODULES = fileURLToPath(new URL('../../node_modules', import.meta.url));
const ARCHIVE = join(MODULES, '@sparticuz/chromium/bin/swiftshader.tar.br');
const FOLDER = join(MODULES, '.cache/swiftshader');
const MANIFEST = 'vk_swiftshader_icd.json';

/** The variables under which a new process finds SwiftShader as its Vulkan driver. */
export function swiftShaderEnvironment() {
  if (!existsSync(join(FOLDER, MANIFEST))) {
    mkdirSync(FOLDER, { recursive: true });
    // The archive also has a libEGL, which would hide Mesa's and with it llvmpipe.
    const files = ['libvk_swiftshader.so', 'libvulkan.so.1', MANIFEST];
    const input = brotliDecompressSync(readFileSync(ARCHIVE));
    execFileSync('tar', ['-xf', '-', '-C', FOLDER, ...files], { input });
  }
  return {
    VK_ICD_FILENAMES: join(FOLDER, MANIFEST),
    LD_LIBRARY_PATH: [FOLDER, process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter),
  };
}
