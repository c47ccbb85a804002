import type { Command, Guard } from '@setwise/engine/internal';

const SUBSCRIBING = new Set(['subscribe', 'unsubscribe', 'psubscribe', 'punsubscribe']);
/** They mean something only on a connection that lasts. */
const LASTING = new Set([...SUBSCRIBING, 'sq.watch', 'sq.unwatch', 'auth', 'reset', 'quit']);
/** They name keys, but can put them in another database or on another server. */
const LEAVING_THE_DATABASE = new Set(['move', 'copy', 'migrate']);
const KEYLESS_FOR_BEARERS = new Set([
  ...SUBSCRIBING,
  ...['ping', 'echo', 'time', 'multi', 'exec', 'discard', 'unwatch', 'sq.unwatch'],
]);

const refusal = ({ record }: Command, where: string): string => `ERR ${record.name} is not available ${where}`;

/** Going by category keeps out an admin command that is added later. */
const gatewayGuard: Guard = (command) => {
  if (command.id === 'hello') return refusal(command, 'here: replies are JSON, and AUTH logs in');
  if (command.has('sharded') && !command.publishes) return refusal(command, 'through the gateway: use SUBSCRIBE');
  const isRefused = command.isIn('admin') || ['migrate', 'client|reply', 'client|tracking'].includes(command.id);
  return isRefused ? refusal(command, 'through the gateway: use the RESP port') : undefined;
};

export const socketGuard: Guard = (command, session) => {
  // The connection answers a well-formed AUTH itself, so that every attempt is counted.
  if (command.id === 'auth' && !session.transaction) return 'ERR syntax error';
  const isMisplaced = session.transaction && (command.id === 'auth' || SUBSCRIBING.has(command.id));
  return isMisplaced ? refusal(command, 'inside a transaction') : gatewayGuard(command, session);
};

export const restGuard: Guard = (command, session) => {
  if (command.isIn('transaction')) return refusal(command, 'over REST: use /multi-exec');
  return LASTING.has(command.id) ? refusal(command, 'over REST: use the WebSocket') : gatewayGuard(command, session);
};

/** Key patterns confine only the commands that name their keys, so a token's bearer gets little else. */
export function isForBearers(command: Command, mayWrite: boolean, mayScript: boolean): boolean {
  if (command.isIn('scripting')) return mayScript && command.id !== 'script|flush';
  if (command.id === 'publish') return mayWrite;
  if (command.record.keys === undefined) return KEYLESS_FOR_BEARERS.has(command.id);
  return !LEAVING_THE_DATABASE.has(command.id) && (mayWrite || !command.writes);
}
