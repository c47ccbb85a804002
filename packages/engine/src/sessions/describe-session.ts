import type { Session, SessionParts } from './session.js';

type DescribedParts = Pick<SessionParts, 'activity' | 'clientMemory' | 'host' | 'tracking' | 'watchedKeys'>;

export const FLAG_OF_TYPE = { normal: '', master: 'M', replica: 'S', pubsub: 'P' };

export const clientTypeOf = ({ kind, subscriptions }: Session): keyof typeof FLAG_OF_TYPE =>
  kind === 'normal' && subscriptions ? 'pubsub' : kind;

/** One line of CLIENT LIST. */
export function describeSession(
  { activity, clientMemory, host, tracking, watchedKeys }: DescribedParts,
  session: Session,
): string {
  const { call, labels, subscriptions, transaction, transport } = session;
  const secondsSince = (atMs: number): number => Math.floor((host.monotonicMs() - atMs) / 1000);
  const isMonitor = activity.monitors.has(session);
  const flags = [
    isMonitor && 'O',
    FLAG_OF_TYPE[clientTypeOf(session)],
    transaction && 'x',
    session.isParked && 'b',
    tracking.optionsOf(session) && 't',
    tracking.optionsOf(session)?.mode === 'bcast' && 'B',
    session.modes.noEvict && 'e',
    session.modes.noTouch && 'T',
  ]
    .filter(Boolean)
    .join('');
  const { input = 0, output = 0 } = transport.bufferedBytes?.() ?? {};
  // Clients parse every field of Redis's, so those for what Setwise lacks are there too, with the value for none.
  const fields = {
    id: session.id,
    addr: transport.address,
    laddr: transport.localAddress,
    fd: -1,
    name: labels.name,
    age: secondsSince(session.createdAtMs),
    idle: secondsSince(session.activeAtMs),
    flags: flags || 'N',
    db: call.db.index,
    sub: subscriptions?.channels.size ?? 0,
    psub: subscriptions?.patterns.size ?? 0,
    ssub: subscriptions?.shardChannels.size ?? 0,
    multi: transaction?.queued.length ?? -1,
    watch: watchedKeys.countFor(session),
    qbuf: input,
    'qbuf-free': 0,
    'argv-mem': call.args.from(0).reduce((sum, { start, end }) => sum + end - start, 0),
    'multi-mem': transaction?.sizeBytes ?? 0,
    rbs: 0,
    rbp: 0,
    obl: 0,
    oll: 0,
    omem: output,
    'tot-mem': Math.round(clientMemory.heldBy(session)),
    events: output > 0 ? 'rw' : 'r',
    cmd: session.lastCommand?.id ?? 'NULL',
    user: session.user.name,
    redir: tracking.optionsOf(session)?.redirectId ?? -1,
    resp: session.reply.protocol,
    'lib-name': labels['lib-name'],
    'lib-ver': labels['lib-ver'],
  };
  return `${Object.entries(fields)
    .map((field) => field.join('='))
    .join(' ')}\n`;
}
