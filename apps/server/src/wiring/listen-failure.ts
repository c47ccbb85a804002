import type { ListenError } from '@setwise/resp-server';
import type { Settings } from '../settings/table.js';
import { StartError } from '../start-error.js';

/** Adds to the system's words how to choose another port, if the one that was asked for is taken. */
export function listenFailure({ message, cause }: ListenError, settings: Readonly<Settings>): StartError {
  const { code, port } = (cause ?? {}) as { code?: string; port?: number };
  // The ports are opened in this order, so of two equal ones it is the later that fails.
  const ports = { port: settings.port, 'tls-port': settings.tlsPort, 'http-port': settings.httpPort };
  const name = Object.entries(ports).findLast(([, value]) => value === port)?.[0];
  if (code !== 'EADDRINUSE' || port === undefined || name === undefined) return new StartError(message);

  const other = [1, 2, 3, -1, -2, -3]
    .map((step) => port + step)
    .find((it) => it < 65_536 && !Object.values(ports).includes(it));
  const holder = name === 'port' ? 'Another program, such as Redis or another Setwise,' : 'Another program';
  const command = process.env.npm_lifecycle_event === 'start' ? 'npm start --' : 'setwise-server';
  return new StartError(
    `${message}\n${holder} has that port. Stop it, or choose another port:\n  ${command} --${name} ${other}`,
  );
}
