/**
 * What Setwise's own packages use of the engine.
 *
 * @internal Any of it may change in any release. Programs use `@setwise/engine` or `@setwise/engine/host`.
 * @module
 */
export { formatAddress, isLoopback, parseBindEntry, PROTECTED_MODE_ERROR } from './access/network.js';
export type { Permissions, User } from './access/user.js';
export { visitChanged, type Change } from './changes/change.js';
export { deadlineAt, MILLISECONDS, UNIX_MILLISECONDS } from './commands/arguments/time.js';
export type { SiteCaller, SiteListener, SiteRequest, Sites } from './commands/parts/sites.js';
export { ChangeBatcher } from './encoding/change-batcher.js';
export { readEntryPayload, writeEntryPayload } from './encoding/payloads.js';
export { PackedSnapshotLoader } from './encoding/packed/packed-loader.js';
export { PackedSnapshotWriter } from './encoding/packed/packed-writer.js';
export { SnapshotLoader } from './encoding/snapshot-loader.js';
export { SnapshotWriter } from './encoding/snapshot-writer.js';
export { Engine } from './engine/engine.js';
export type { Entry } from './entries/entry.js';
export type { Host, Logger } from './environment/host.js';
export type { Channel, ChannelListener, Endpoint, ListenOptions, Network } from './environment/network.js';
export {
  ENGINE_DEFAULTS,
  EVICTION_POLICIES,
  MEMORY_DEFAULTS,
  FEATURE_DEFAULTS,
  type FeatureLimits,
  type ClientMemoryLimit,
  type EngineSettings,
  type MemorySettings,
} from './environment/settings.js';
export { REDIS_VERSION, VERSION } from './environment/version.js';
export { CommandError, excerpt, syntaxError, wrongArity } from './errors/command-error.js';
export type { Database } from './keyspace/database.js';
export { NO_KEY } from './keyspace/key-table.js';
export { MAX_FREQUENCY } from './keyspace/usage.js';
export { sizeFields, type InfoFields } from './observe/info.js';
export { Glob } from './patterns/glob.js';
export { normalizeKeyspaceEvents } from './pubsub/keyspace-events.js';
export type { ResultChange, WatchUpdate } from './query/live/watch-update.js';
export type { MemberReader } from './replies/member-list.js';
export { checkRoom } from './replies/replier.js';
export { writeSpan, writeTree } from './replies/values.js';
export type { Call } from './sessions/call.js';
export type { Guard } from './sessions/client-policy.js';
export { command, type Command } from './sessions/command.js';
export { Outbox, type OutboxListener, type Output } from './sessions/outbox.js';
export { ReplayError, type Replayer, type ReplaySource } from './sessions/replayer.js';
export type { ReplyBarrier } from './sessions/reply-barrier.js';
export { Redirection, type Router, type RoutingMode } from './sessions/router.js';
export type { RequestSource, Session } from './sessions/session.js';
export type { Transport } from './sessions/transport.js';
export { Args } from './specs/args.js';
export { keysOrNone } from './specs/command-spec.js';
export { NO_DEADLINE, type Kernel, type Storage } from './storage/index.js';
export { runAtOnce, runInSlices, type Slices } from './tick/slices.js';
export type { Job, Tick } from './tick/tick.js';
export { SLICE_MS, TimeSlice } from './tick/time-slice.js';
export { copyEntry, freeEntry } from './values/index.js';
export { STRING_BYTES, type PartReply } from './watches/part-changes.js';
export { writeRows } from './watches/watch-pushes.js';
export { roleChanged } from './sessions/blocking.js';
export type { ScriptHost, ScriptInputs, ScriptJob, ScriptRuntime, ScriptValue } from './environment/script-runtime.js';
export { formatScore } from './values/sorted-set/score-text.js';
