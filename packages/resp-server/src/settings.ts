import { DEFAULT_REQUEST_LIMITS, type RequestLimits } from '@setwise/protocol';

/** A client is dropped when its unsent output passes `hardBytes`, or stays above `softBytes` for `softSeconds`. */
export interface OutputLimit {
  /** 0 is no limit. */
  readonly hardBytes: number;
  /** 0 is no limit. */
  readonly softBytes: number;
  readonly softSeconds: number;
}

/** Addresses are read once, TLS settings again on `reloadTls`, and the rest at each use. */
export interface RespServerSettings extends RequestLimits {
  /** 0 is no plain TCP. */
  port: number;
  /** `*` and `::*` are every IPv4 and IPv6 address. One that starts with `-` is skipped if the machine lacks it. */
  bind: readonly string[];
  tcpBacklog: number;
  /** 0 is off. */
  tcpKeepAliveSeconds: number;
  /** Empty is none. */
  unixSocket: string;
  /** 0 leaves it to the umask. */
  unixSocketMode: number;
  /** While the default user has no password, serve only loopback and the Unix socket. */
  protectedMode: boolean;
  maxClients: number;
  /** 0 is no limit. */
  idleTimeoutSeconds: number;
  maxQueryBufferBytes: number;
  maxUnauthenticatedQueryBufferBytes: number;
  /** Above this much unsent output a client's commands wait, and after as much more input it is no longer read. */
  backPressureBytes: number;
  outputLimits: Readonly<Record<'normal' | 'replica' | 'pubsub', OutputLimit>>;
  /** 0 is no TLS. */
  tlsPort: number;
  tlsCertFile: string;
  tlsKeyFile: string;
  tlsKeyPassword: string;
  tlsCaCertFile: string;
  tlsAuthClients: 'yes' | 'no' | 'optional';
  /** Empty is Node's default, which is TLS 1.2 and 1.3. */
  tlsProtocols: readonly ('TLSv1.2' | 'TLSv1.3')[];
  /** OpenSSL's cipher lists for TLS 1.2 and for TLS 1.3. Empty is Node's default. */
  tlsCiphers: string;
  tlsCipherSuites: string;
}

const MIB = 2 ** 20;

export const RESP_SERVER_DEFAULTS: Readonly<RespServerSettings> = {
  ...DEFAULT_REQUEST_LIMITS,
  port: 6379,
  bind: ['127.0.0.1'],
  tcpBacklog: 511,
  tcpKeepAliveSeconds: 300,
  unixSocket: '',
  unixSocketMode: 0,
  protectedMode: true,
  maxClients: 10_000,
  idleTimeoutSeconds: 0,
  maxQueryBufferBytes: 1024 * MIB,
  maxUnauthenticatedQueryBufferBytes: MIB,
  backPressureBytes: 8 * MIB,
  outputLimits: {
    normal: { hardBytes: 0, softBytes: 0, softSeconds: 0 },
    replica: { hardBytes: 256 * MIB, softBytes: 64 * MIB, softSeconds: 60 },
    pubsub: { hardBytes: 32 * MIB, softBytes: 8 * MIB, softSeconds: 60 },
  },
  tlsPort: 0,
  tlsCertFile: '',
  tlsKeyFile: '',
  tlsKeyPassword: '',
  tlsCaCertFile: '',
  tlsAuthClients: 'yes',
  tlsProtocols: [],
  tlsCiphers: '',
  tlsCipherSuites: '',
};
