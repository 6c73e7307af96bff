/** Mesa's software Vulkan driver, on which Deno and Firefox run wgpu. It is in Debian's mesa-vulkan-drivers. */
import { readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const MANIFESTS = '/usr/share/vulkan/icd.d';

/** The variables under which a new process has lavapipe as its only driver. */
export function lavapipeEnvironment() {
  const manifest = readdirSync(MANIFESTS).find((name) => name.startsWith('lvp_icd'));
  if (!manifest) {
    throw new Error('These tests need the package mesa-vulkan-drivers.');
  }
  return {
    VK_ICD_FILENAMES: join(MANIFESTS, manifest),
    __EGL_VENDOR_LIBRARY_FILENAMES: '/none',
    // The other tests put SwiftShader's Vulkan loader there.
    LD_LIBRARY_PATH: '',
    // Mesa complains on stderr if there is none.
    XDG_RUNTIME_DIR: tmpdir(),
  };
}
