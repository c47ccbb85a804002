import type { Suite } from '../suite.js';
import { algebra } from './algebra.js';
import { broadcast } from './broadcast.js';
import { cluster } from './cluster.js';
import { deadlines } from './deadlines.js';
import { durability } from './durability.js';
import { embedded } from './embedded.js';
import { eviction } from './eviction.js';
import { hashes } from './hashes.js';
import { limits } from './limits.js';
import { longestWait } from './longest-wait.js';
import { memory } from './memory.js';
import { parts } from './parts.js';
import { queries } from './queries.js';
import { migrate, replication } from './replication.js';
import { segments } from './segments.js';
import { shapes } from './shapes.js';
import { singleMember } from './single-member.js';
import { sizing } from './sizing.js';
import { tenfold } from './tenfold.js';
import { threads } from './threads.js';

/** In the order in which they run and stand on the performance page. */
export const SUITES: Suite[] = [
  algebra,
  memory,
  hashes,
  singleMember,
  longestWait,
  deadlines,
  eviction,
  limits,
  queries,
  segments,
  threads,
  broadcast,
  durability,
  migrate,
  replication,
  parts,
  cluster,
  sizing,
  shapes,
  tenfold,
  embedded,
];
