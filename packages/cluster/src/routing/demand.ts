import { Args, type Command, type Engine, keysOrNone, Redirection, type Session } from '@setwise/engine/internal';
import { slotOfKey, type Span } from '@setwise/protocol';

/** What a command or a transaction asks of the cluster. */
export interface Demand {
  /** It is undefined if no key or shard channel is named. */
  readonly slot: number | undefined;
  readonly keys: readonly Span[];
  readonly writes: boolean;
}

export const crossSlot = (): Redirection => new Redirection("CROSSSLOT Keys in request don't hash to the same slot");

/** EXEC asks for all that its commands do. It throws if they name several slots. */
export function demandOf(engine: Engine, { transaction }: Session, command: Command, args: Args): Demand {
  const demand = { slot: undefined as number | undefined, keys: [] as Span[], writes: false };
  if (command.id !== 'exec') add(demand, engine, command, args);
  else for (const queued of transaction?.queued ?? []) add(demand, engine, queued.command, new Args(queued.request));
  return demand;
}

function add(
  demand: { slot: number | undefined; keys: Span[]; writes: boolean },
  engine: Engine,
  command: Command,
  args: Args,
): void {
  const noteSlot = (name: Span): void => {
    const slot = slotOfKey(name);
    if (slot !== (demand.slot ??= slot)) throw crossSlot();
  };
  demand.writes ||= command.writes || (command.mayWrite && command.lastKeyIndex > 0);
  if (command.channelsOf && command.has('sharded')) for (const { name } of command.channelsOf(args)) noteSlot(name);
  if (command.lastKeyIndex === 0) return;
  for (const { key } of keysOrNone(command, args, engine)) {
    noteSlot(key);
    demand.keys.push(key);
  }
}
