import { Command } from '../dispatch/command.js';
import * as client from './connection/client.js';
import * as handshake from './connection/handshake.js';
import * as pubsub from './connection/pubsub.js';
import * as transactions from './connection/transactions.js';
import * as databases from './keys/databases.js';
import * as expiry from './keys/expiry.js';
import * as inspection from './keys/inspection.js';
import * as keys from './keys/keys.js';
import * as listing from './keys/listing.js';
import * as queries from './queries/queries.js';
import * as acl from './server/acl.js';
import * as introspection from './server/introspection.js';
import * as status from './server/status.js';
import * as algebra from './sets/algebra.js';
import * as memberExpiry from './sets/member-expiry.js';
import * as members from './sets/members.js';
import * as random from './sets/random.js';
import * as scan from './sets/scan.js';
import * as sort from './sets/sort.js';
import * as bitfield from './strings/bitfield.js';
import * as bits from './strings/bits.js';
import * as comparing from './strings/comparing.js';
import * as editing from './strings/editing.js';
import * as getting from './strings/getting.js';
import * as increments from './strings/increments.js';
import * as lcs from './strings/lcs.js';
import * as ranges from './strings/ranges.js';
import * as setting from './strings/setting.js';

const FILES: readonly object[] = [
  ...[members, random, scan, algebra, memberExpiry, sort, queries],
  ...[keys, listing, expiry, databases, inspection],
  ...[getting, setting, editing, increments, ranges, comparing, lcs, bits, bitfield],
  ...[handshake, client, transactions, pubsub],
  ...[acl, introspection, status],
];

/** Every command, or list of commands, that these files export. Adding one needs no other edit. */
export const COMMANDS: readonly Command[] = FILES.flatMap((file) => Object.values(file).flat()).filter(
  (exported) => exported instanceof Command,
);
