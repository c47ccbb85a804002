import type { Backend } from './backend.js';
import { serverBackend } from './server.js';

/** A static server has no such path, or answers every path with the page. */
async function isGateway(folder: URL): Promise<boolean> {
  const { ok, status, headers } = await fetch(new URL('healthz', folder), { cache: 'no-store' });
  return (ok || status === 503) && !headers.get('content-type')?.includes('html');
}

/** The gateway that served the page or, if none did, an engine in the tab, which is only then downloaded. */
export async function chooseBackend(): Promise<Backend> {
  const folder = new URL('.', location.href);
  if (await isGateway(folder)) return serverBackend(folder, { database: 0 });
  return (await import('./tab.js')).tabBackend();
}
