import type { Grant } from './backend.js';

const TOKEN = /^[\w-]+\.([\w-]+)\.[\w-]+$/;

/** Reads a token's claims, so that the page offers only what can work. It is the server that checks and enforces them. */
export function grantOf(secret: string | undefined): Grant | undefined {
  const [, payload] = TOKEN.exec(secret ?? '') ?? [];
  try {
    const binary = atob(payload.replaceAll('-', '+').replaceAll('_', '/'));
    const json = new TextDecoder().decode(Uint8Array.from(binary, (byte) => byte.charCodeAt(0)));
    const { read = [], write = [] } = JSON.parse(json) as { read?: string[]; write?: string[] };
    return { readable: [...new Set([...read, ...write])], isReadOnly: write.length === 0 };
  } catch {
    // The secret is a password.
    return undefined;
  }
}
