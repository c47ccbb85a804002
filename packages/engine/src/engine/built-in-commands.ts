import { cachingCommands } from '../commands/connection/caching.js';
import { clientCommands } from '../commands/connection/client.js';
import { controlCommands } from '../commands/connection/control.js';
import { handshakeCommands } from '../commands/connection/handshake.js';
import { pubsubCommands } from '../commands/connection/pubsub.js';
import { ROUTING_MODE_COMMANDS } from '../commands/connection/routing-modes.js';
import { transactionCommands } from '../commands/connection/transactions.js';
import * as fieldDeadlines from '../commands/hashes/deadlines.js';
import * as fields from '../commands/hashes/fields.js';
import * as fieldListing from '../commands/hashes/listing.js';
import * as databases from '../commands/keys/databases.js';
import * as expiry from '../commands/keys/expiry.js';
import * as inspection from '../commands/keys/inspection.js';
import * as keys from '../commands/keys/keys.js';
import * as listing from '../commands/keys/listing.js';
import { AGGREGATE_QUERIES } from '../commands/queries/aggregates.js';
import { byMemberCommands } from '../commands/queries/by-member.js';
import { MEMBERS_QUERY } from '../commands/queries/members.js';
import { PLAIN_QUERIES } from '../commands/queries/queries.js';
import { queryCommand } from '../commands/queries/query-command.js';
import { watchCommands } from '../commands/queries/watching.js';
import { functionCommands } from '../commands/scripts/functions.js';
import { scriptCommands } from '../commands/scripts/scripts.js';
import { aclToolCommands } from '../commands/server/acl-tools.js';
import { aclCommands } from '../commands/server/acl.js';
import { diagnosisCommands } from '../commands/server/diagnosis.js';
import { introspectionCommands } from '../commands/server/introspection.js';
import { statusCommands } from '../commands/server/status.js';
import * as algebra from '../commands/sets/algebra.js';
import * as memberExpiry from '../commands/sets/member-expiry.js';
import * as members from '../commands/sets/members.js';
import * as random from '../commands/sets/random.js';
import * as scan from '../commands/sets/scan.js';
import * as sort from '../commands/sets/sort.js';
import * as scoreAlgebra from '../commands/sorted-sets/algebra.js';
import * as scoreListing from '../commands/sorted-sets/listing.js';
import { popCommands } from '../commands/sorted-sets/pops.js';
import * as scoreRanges from '../commands/sorted-sets/ranges.js';
import * as scores from '../commands/sorted-sets/scores.js';
import * as bitfield from '../commands/strings/bitfield.js';
import * as bits from '../commands/strings/bits.js';
import * as comparing from '../commands/strings/comparing.js';
import * as editing from '../commands/strings/editing.js';
import * as getting from '../commands/strings/getting.js';
import * as increments from '../commands/strings/increments.js';
import * as lcs from '../commands/strings/lcs.js';
import * as ranges from '../commands/strings/ranges.js';
import * as setting from '../commands/strings/setting.js';
import { ScriptRunner } from '../scripting/script-runner.js';
import { Command } from '../sessions/command.js';
import type { KeyContext } from '../specs/command-spec.js';
import type { EngineParts } from './engine-parts.js';

/** These files export commands that need nothing but their `Call`. Adding one to them needs no other edit. */
const FILES: readonly object[] = [
  ...[members, random, scan, algebra, memberExpiry, sort],
  ...[scores, scoreRanges, scoreAlgebra, scoreListing],
  ...[fields, fieldDeadlines, fieldListing],
  ...[keys, listing, expiry, databases, inspection],
  ...[getting, setting, editing, increments, ranges, comparing, lcs, bits, bitfield],
];

/** The engine's own commands. Those that need more than their `Call` are handed it here. */
export function builtInCommands(parts: EngineParts, context: KeyContext): Command[] {
  const { activity, broker, commands, dispatcher, info, users, watchedKeys, watches } = parts;
  const scriptRunner = new ScriptRunner({ ...parts, context });
  return [
    ...FILES.flatMap((file) => Object.values(file).flat()).filter((exported) => exported instanceof Command),
    ...popCommands(parts.blocking),
    ...[MEMBERS_QUERY, ...PLAIN_QUERIES, ...AGGREGATE_QUERIES].map((record) => queryCommand(record, parts)),
    ...byMemberCommands(parts),
    ...watchCommands(watches, parts),
    ...handshakeCommands(users),
    ...ROUTING_MODE_COMMANDS,
    ...clientCommands(parts),
    ...controlCommands(parts.pause, parts.blocking, parts.findSession),
    ...cachingCommands(parts.tracking, parts.findSession),
    ...transactionCommands(dispatcher, watchedKeys),
    ...scriptCommands(scriptRunner),
    ...functionCommands(parts.keyspace.libraries, scriptRunner),
    ...pubsubCommands(broker),
    ...aclCommands(users, commands),
    ...aclToolCommands({ ...parts, context }),
    ...introspectionCommands(commands, context),
    ...statusCommands(info, activity),
    ...diagnosisCommands(info, commands),
  ];
}
