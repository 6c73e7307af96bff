import { fileURLToPath } from 'node:url';

const at = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Only a page that is isolated from other origins may share memory among its workers. */
const headers = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

export default {
  base: './',
  // The page uses the package as built, like any other user.
  resolve: {
    alias: [
      { find: /^isinglass$/, replacement: at('../dist/browser/index.js') },
      { find: /^isinglass\/(\w+)$/, replacement: at('../dist/browser/$1.js') },
    ],
  },
  server: { host: '127.0.0.1', headers, fs: { allow: [at('..')] } },
  worker: { format: 'es' },
  build: { outDir: at('../out/playground'), emptyOutDir: true, chunkSizeWarningLimit: 1000 },
};
