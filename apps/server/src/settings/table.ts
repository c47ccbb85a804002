import { CLUSTER_DEFAULTS } from '@setwise/cluster/settings';
import { ENGINE_DEFAULTS, MEMORY_DEFAULTS, FEATURE_DEFAULTS } from '@setwise/engine/internal';
import { REPLICATION_DEFAULTS } from '@setwise/replication';
import { RESP_SERVER_DEFAULTS } from '@setwise/resp-server';
import { GATEWAY_DEFAULTS } from '@setwise/ws-gateway/settings';
import { ACCESS, ACCESS_DEFAULTS } from './areas/access.js';
import { CLUSTER } from './areas/cluster.js';
import { ENGINE } from './areas/engine.js';
import { GATEWAY } from './areas/gateway.js';
import { NETWORK } from './areas/network.js';
import { PERSISTENCE, PERSISTENCE_DEFAULTS } from './areas/persistence.js';
import { PROCESS, PROCESS_DEFAULTS } from './areas/process.js';
import { REPLICATION } from './areas/replication.js';
import { TLS } from './areas/tls.js';
import type { Setting, SettingsArea } from './setting.js';

const defaults = {
  ...RESP_SERVER_DEFAULTS,
  ...ACCESS_DEFAULTS,
  ...ENGINE_DEFAULTS,
  ...MEMORY_DEFAULTS,
  ...FEATURE_DEFAULTS,
  ...PERSISTENCE_DEFAULTS,
  ...REPLICATION_DEFAULTS,
  ...CLUSTER_DEFAULTS,
  ...GATEWAY_DEFAULTS,
  ...PROCESS_DEFAULTS,
};

/** Every package's settings, in one object. */
export type Settings = typeof defaults;

export type Row = Setting<keyof Settings>;

export const DEFAULTS: Readonly<Settings> = defaults;

export const AREAS: readonly SettingsArea<keyof Settings>[] = [
  NETWORK,
  TLS,
  ACCESS,
  ENGINE,
  PERSISTENCE,
  REPLICATION,
  CLUSTER,
  GATEWAY,
  PROCESS,
];

export const ROWS: readonly Row[] = AREAS.flatMap((area) => area.rows);

export const ROWS_BY_NAME: ReadonlyMap<string, Row> = new Map(
  ROWS.flatMap((row) => [row.name, ...(row.aliases ?? [])].map((name) => [name, row])),
);

export const findSetting = (name: string): Row | undefined => ROWS_BY_NAME.get(name.toLowerCase());
