import { defineConfig } from 'vite';

// The client as one small ES module with no imports, for a page that has no build step.
export default defineConfig({
  build: {
    // The compiler has written the rest of the package there.
    emptyOutDir: false,
    lib: { entry: 'dist/index.js', formats: ['es'], fileName: 'setwise-client' },
    rolldownOptions: { output: { minify: true } },
  },
});
