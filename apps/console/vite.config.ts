import { defineConfig } from 'vite';
import { workerLicenses } from './worker-licenses.js';

export default defineConfig({
  // Relative addresses, so that the page works from any folder of any static server.
  base: './',
  // As a module, the worker that reads files downloads only the readers of the formats that it meets.
  worker: { format: 'es', plugins: () => [workerLicenses('licenses-of-the-worker.md')] },
  build: {
    // The content security policy allows no data: address.
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.md' },
  },
});
