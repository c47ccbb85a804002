import { CommandError, syntaxError } from '../../errors/command-error.js';
import { writeTree } from '../../replies/values.js';
import { command, type Command } from '../../sessions/command.js';
import type { Session } from '../../sessions/session.js';
import type { Args } from '../../specs/args.js';
import type { Tracking, TrackingOptions } from '../../tracking/tracking.js';

const CONNECTION = ['slow', 'connection'] as const;
/** Each written key is compared with every prefix. */
const MAX_PREFIXES = 1000;
const MAX_PREFIX_BYTES = 64 * 1024;

type FindSession = (id: number) => Session | undefined;

/** Reads the options of CLIENT TRACKING. The flags are the words that have no value. */
function parseOptions(
  args: Args,
  findSession: FindSession,
): { flags: Set<string>; prefixes: string[]; redirectId: number } {
  const parsed = { flags: new Set<string>(), prefixes: [] as string[], redirectId: 0 };
  for (let i = 3; i < args.count; i++) {
    const option = args.word(i);
    if (option === 'PREFIX') parsed.prefixes.push(args.latin1(args.required(++i)));
    else if (['BCAST', 'OPTIN', 'OPTOUT', 'NOLOOP'].includes(option)) parsed.flags.add(option);
    else if (option === 'REDIRECT') {
      args.required(++i);
      if (parsed.redirectId !== 0) throw new CommandError('ERR A client can only redirect to a single other client');
      parsed.redirectId = args.integer(i);
      if (!findSession(parsed.redirectId))
        throw new CommandError('ERR The client ID you want redirect to does not exist');
    } else throw syntaxError();
  }
  return parsed;
}

function checkPrefixes(added: readonly string[], former: readonly string[]): void {
  const all = [...former, ...added];
  if (all.length > MAX_PREFIXES || all.join('').length > MAX_PREFIX_BYTES) {
    throw new CommandError(`ERR a client may track ${MAX_PREFIXES} prefixes, of ${MAX_PREFIX_BYTES} bytes in all`);
  }
  added.forEach((prefix, i) => {
    for (const [kind, others] of [
      ['an existing', former],
      ['another provided', added.slice(i + 1)],
    ] as const) {
      const other = others.find((it) => it.startsWith(prefix) || prefix.startsWith(it));
      if (other === undefined) continue;
      throw new CommandError(
        `ERR Prefix '${prefix}' overlaps with ${kind} prefix '${other}'. Prefixes for a single client must not overlap.`,
      );
    }
  });
}

/** The options that a client has after CLIENT TRACKING ON, which may add to those that it had. */
function optionsAfter(
  { flags, prefixes, redirectId }: ReturnType<typeof parseOptions>,
  former: TrackingOptions | undefined,
): TrackingOptions {
  const mode = (['bcast', 'optin', 'optout'] as const).find((it) => flags.has(it.toUpperCase())) ?? 'default';
  const switching = (what: string): CommandError =>
    new CommandError(
      `ERR You can't switch ${what} before disabling tracking for this client, and then re-enabling it with a different mode.`,
    );
  if (mode !== 'bcast' && prefixes.length > 0)
    throw new CommandError('ERR PREFIX option requires BCAST mode to be enabled');
  if (former && (former.mode === 'bcast') !== (mode === 'bcast')) throw switching('BCAST mode on/off');
  if (mode === 'bcast' && (flags.has('OPTIN') || flags.has('OPTOUT')))
    throw new CommandError('ERR OPTIN and OPTOUT are not compatible with BCAST');
  if (flags.has('OPTIN') && flags.has('OPTOUT'))
    throw new CommandError("ERR You can't specify both OPTIN mode and OPTOUT mode");
  if (mode.startsWith('opt') && former?.mode.startsWith('opt') && former.mode !== mode)
    throw switching('OPTIN/OPTOUT mode');
  checkPrefixes(prefixes, former?.prefixes ?? []);
  // The empty prefix stands for every key.
  const added = mode === 'bcast' && prefixes.length === 0 ? [''] : prefixes;
  return {
    mode,
    redirectId,
    prefixes: [...new Set([...(former?.prefixes ?? []), ...added])].sort(),
    ignoresOwnWrites: flags.has('NOLOOP'),
  };
}

export const cachingCommands = (tracking: Tracking<Session>, findSession: FindSession): Command[] => [
  command({
    name: 'CLIENT TRACKING',
    syntax: '<ON | OFF> [REDIRECT client-id] [PREFIX prefix [PREFIX prefix ...]] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]',
    summary: 'Have the server tell this connection when keys that it has read, or that have a prefix, change.',
    arity: -3,
    categories: CONNECTION,
    run({ args, reply, session }) {
      const parsed = parseOptions(args, findSession);
      if (args.word(2) === 'ON') tracking.start(session, optionsAfter(parsed, tracking.optionsOf(session)));
      else if (args.word(2) === 'OFF') tracking.stop(session);
      else throw syntaxError();
      reply.status('OK');
    },
  }),
  command({
    name: 'CLIENT CACHING',
    syntax: '<YES | NO>',
    summary: 'In OPTIN or OPTOUT mode, say whether the keys of the next command or transaction are tracked.',
    arity: 3,
    categories: CONNECTION,
    run({ args, reply, session }) {
      const options = tracking.optionsOf(session);
      if (!options)
        throw new CommandError(
          'ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled',
        );
      const choice = args.word(2);
      if (choice !== 'YES' && choice !== 'NO') throw syntaxError();
      const mode = choice === 'YES' ? 'OPTIN' : 'OPTOUT';
      if (options.mode.toUpperCase() !== mode)
        throw new CommandError(`ERR CLIENT CACHING ${choice} is only valid when tracking is enabled in ${mode} mode.`);
      session.modes.hasCachingChoice = true;
      reply.status('OK');
    },
  }),
  command({
    name: 'CLIENT GETREDIR',
    summary: "Get the id of the connection that gets this one's invalidations: 0 for itself, and -1 without tracking.",
    arity: 2,
    categories: CONNECTION,
    run: ({ reply, session }) => reply.integer(tracking.optionsOf(session)?.redirectId ?? -1),
  }),
  command({
    name: 'CLIENT TRACKINGINFO',
    summary: "Describe this connection's tracking.",
    arity: 2,
    categories: CONNECTION,
    run({ reply, session }) {
      const options = tracking.optionsOf(session);
      const { mode = 'default', redirectId = -1, prefixes = [] } = options ?? {};
      const flags = [
        options ? 'on' : 'off',
        mode !== 'default' && mode,
        options && session.modes.hasCachingChoice && (mode === 'optin' ? 'caching-yes' : 'caching-no'),
        options?.ignoresOwnWrites && 'noloop',
        redirectId > 0 && !findSession(redirectId) && 'broken_redirect',
      ].filter((flag) => typeof flag === 'string');
      reply.map(3);
      reply.text('flags');
      reply.set(flags.length);
      for (const item of [...flags, 'redirect', redirectId, 'prefixes', prefixes]) writeTree(reply, item);
    },
  }),
];
