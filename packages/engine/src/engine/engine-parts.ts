import type { Sites } from '../commands/parts/sites.js';
import type { ScriptRuntime } from '../environment/script-runtime.js';
import type { EngineSettings } from '../environment/settings.js';
import type { Evictor } from '../keyspace/evictor.js';
import type { KeyLocks } from '../keyspace/key-locks.js';
import type { MemoryLimit } from '../keyspace/memory-limit.js';
import type { PatternIndex } from '../keyspace/pattern-index.js';
import type { Info } from '../observe/info.js';
import type { ClientPause } from '../sessions/client-pause.js';
import type { CommandTable } from '../sessions/command-table.js';
import type { Session, SessionParts } from '../sessions/session.js';

/** All the parts of one engine. Only this folder sees them together, and it hands each part the few that it needs. */
export interface EngineParts extends SessionParts {
  readonly settings: EngineSettings;
  readonly commands: CommandTable;
  readonly sessions: ReadonlySet<Session>;
  readonly info: Info;
  readonly evictor: Evictor;
  readonly memoryLimit: MemoryLimit;
  readonly patternIndex: PatternIndex;
  readonly scriptRuntime: ScriptRuntime | undefined;
  readonly pause: ClientPause;
  readonly locks: KeyLocks;
  /** A cluster sets it. */
  sites: Sites | undefined;
  findSession(id: number): Session | undefined;
}
