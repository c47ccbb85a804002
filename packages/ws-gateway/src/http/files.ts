import type { ServerResponse } from 'node:http';
import { extname } from 'node:path';
import { respond } from './respond.js';

/** Gives the file at a path such as `index.html` or `assets/main.js`. The path is a client's, and may be anything. */
export type FileLookup = (path: string) => Uint8Array | undefined;

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'font', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  ...['base-uri', 'form-action', 'frame-ancestors'].map((directive) => `${directive} 'none'`),
].join('; ');

/** A worker runs under the policy that came with its script. The console's reader of Parquet compiles WebAssembly. */
const WORKER_POLICY = CONTENT_SECURITY_POLICY.replace("script-src 'self'", "script-src 'self' 'wasm-unsafe-eval'");

const CONTENT_TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.md', 'text/plain; charset=utf-8'],
  ['.json', 'application/json'],
  ['.svg', 'image/svg+xml'],
  ['.png', 'image/png'],
  ['.woff2', 'font/woff2'],
]);

/** False if there is no such file. */
export function serveFile(urlPath: string, files: FileLookup, response: ServerResponse): boolean {
  const path = urlPath === '/' ? 'index.html' : urlPath.slice(1);
  const bytes = files(path);
  if (!bytes) return false;
  const headers = {
    'content-type': CONTENT_TYPES.get(extname(path)) ?? 'application/octet-stream',
    // The bundler names each asset after its content.
    'cache-control': path.startsWith('assets/') ? 'max-age=31536000, immutable' : 'no-cache',
    'content-security-policy': extname(path) === '.js' ? WORKER_POLICY : CONTENT_SECURITY_POLICY,
    'cross-origin-opener-policy': 'same-origin',
    'referrer-policy': 'no-referrer',
  };
  respond(response, 200, headers, bytes);
  return true;
}
