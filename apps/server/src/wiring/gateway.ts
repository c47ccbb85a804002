import { ListenError, readTlsOptions } from '@setwise/resp-server';
import type { SecureContextOptions } from 'node:tls';
import { readConsoleFiles } from '../process/shipped-files.js';
import { TLS_KEYS } from '../settings/areas/tls.js';
import type { Settings } from '../settings/table.js';
import { listenFailure } from './listen-failure.js';
import type { Wiring } from './wiring.js';

export const wireGateway: Wiring = async ({ engine, settings, log, addresses, onChange }) => {
  if (settings.httpPort === 0) return undefined;
  const { Gateway } = await import('@setwise/ws-gateway');
  const files = readConsoleFiles();
  const tls = settings.httpTls ? await orStop(settings, () => certificatesOf(settings)) : undefined;
  const gateway = new Gateway(engine, settings, { files: (path) => files.get(path), tls });
  addresses.http.push(...(await orStop(settings, () => gateway.listen())));
  if (tls) onChange(TLS_KEYS, () => gateway.reloadTls(certificatesOf(settings)));

  const message = files.has('index.html') ? 'Open the console' : 'Listening for browsers; the console is not built';
  for (const address of addresses.http) log.info({ address }, message);
  if (settings.httpTokenSecret !== '' && !engine.users.isLoginRequired) {
    log.warn({}, 'Tokens confine nobody while the default user has no password: set requirepass');
  }
  return { stop: () => gateway.close() };
};

function certificatesOf(settings: Settings): SecureContextOptions {
  const options = readTlsOptions(settings);
  if (!options.cert || !options.key) throw new ListenError('http-tls needs tls-cert-file and tls-key-file');
  return options;
}

async function orStop<Result>(settings: Settings, step: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await step();
  } catch (error) {
    const { message, cause } = error as Error;
    throw listenFailure(error instanceof ListenError ? error : new ListenError(message, cause), settings);
  }
}
