import { defineConfig } from 'vite';

export default defineConfig({
  // Relative addresses, so that the page works from any folder of any static server.
  base: './',
  build: {
    // The content security policy allows no data: address.
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.md' },
  },
});
