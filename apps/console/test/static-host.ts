import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';

const DIST = new URL('../dist/', import.meta.url);
const FOLDER = '/some/folder/';
const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** Serves the built page from a folder, with no database behind it. Some hosts answer a missing file with the page. */
export async function startStaticHost({ fallsBackToPage = false } = {}) {
  const server = createServer(async ({ url }, response) => {
    const name = url!.slice(FOLDER.length);
    const file = name === '' || (fallsBackToPage && !extname(name)) ? 'index.html' : name;
    const body = await readFile(new URL(file, DIST)).catch(() => undefined);
    const headers = {
      'content-type': TYPES[extname(file)] ?? 'text/plain',
      'content-security-policy': "default-src 'self'",
    };
    response.writeHead(body ? 200 : 404, headers).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${FOLDER}`,
    [Symbol.dispose]() {
      server.close().closeAllConnections();
    },
  };
}
