export { findProgram, type Need, needs, reportMissing, sharedPath } from './needs.js';
export { type Certificates, makeCertificates } from './network/certificates.js';
export { freePort } from './network/ports.js';
export { Relay } from './network/relay.js';
export {
  installedPeers,
  needsPeers,
  needsToolchain,
  NEWEST_NODE,
  type Peer,
  REDIS_7,
  REDIS_8,
  RUST_FOR_ARM,
  VALKEY_9,
} from './peers.js';
export { Cluster, type ClusterOptions, startCluster } from './processes/cluster.js';
export { type Etcd, startEtcd } from './processes/etcd.js';
export { scratchDir } from './processes/janitor.js';
export { Program, runProgram, stopAll } from './processes/program.js';
export {
  type Server,
  type ServerOptions,
  SETWISE_CLI,
  SETWISE_SERVER,
  startRedis,
  startSetwise,
} from './processes/server.js';
export { Random } from './random.js';
export { RespClient } from './resp/client.js';
export { type Argument, type Command, encodeCommands, splitCommand } from './resp/encode.js';
export { isError, type Reply } from './resp/reply.js';
export {
  askDuckDb,
  changedUsers,
  madeUpUsers,
  segmentByDuckDb,
  type User,
  USERS_SEGMENT,
  usersCsv,
  usersXlsx,
} from './users-table.js';
export { waitFor } from './wait-for.js';
export { workbookOf, zipOf } from './workbook.js';
