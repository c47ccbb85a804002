import { defineConfig } from 'vite';

export default defineConfig({
  // Relative addresses, so that the page works from any folder of any static server.
  base: './',
  // As a module, the worker that reads files downloads only the readers of the formats that it meets.
  worker: { format: 'es' },
  build: {
    // The content security policy allows no data: address.
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.md' },
  },
});
