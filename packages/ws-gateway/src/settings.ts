/** The settings that the gateway shares with the RESP port. */
export interface SharedSettings {
  /** `*` and `::*` are every IPv4 and IPv6 address. One that starts with `-` is skipped if the machine lacks it. */
  bind: readonly string[];
  /** While the default user has no password, serve only loopback. */
  protectedMode: boolean;
  maxClients: number;
  /** 0 is no limit. */
  idleTimeoutSeconds: number;
  maxArguments: number;
  maxUnauthenticatedQueryBufferBytes: number;
}

/** The port, TLS and the frame size are read once, the transaction size for each connection, and the rest at each use. */
export interface GatewaySettings {
  /** 0 is none. */
  httpPort: number;
  httpTls: boolean;
  /** Names that the Host header may have, besides loopback's. */
  httpAllowedHosts: readonly string[];
  /** Origins that may send requests, besides loopback's and the gateway's own. */
  httpAllowedOrigins: readonly string[];
  /** Empty turns tokens off. */
  httpTokenSecret: string;
  httpMaxTokenSeconds: number;
  httpLoginTimeoutSeconds: number;
  /** From one address. 0 is no limit. */
  httpMaxFailedLoginsPerMinute: number;
  /** On one WebSocket, or over REST from one address. 0 is no limit. */
  httpMaxCommandsPerSecond: number;
  /** Of a WebSocket message, and of a request's body. */
  httpMaxFrameBytes: number;
  /** Of what MULTI queues on a WebSocket. */
  httpMaxTransactionBytes: number;
  /** Of one reply, and of all that waits for one reader. */
  httpMaxOutputBytes: number;
  /** Above this much unsent output a connection's commands wait, and its live results are reset later. */
  httpBackPressureBytes: number;
  /** 0 is none. */
  httpHeartbeatSeconds: number;
}

export type Settings = Readonly<GatewaySettings & SharedSettings>;

/** HS256 is only as strong as its key: RFC 7518 asks for as many bytes as the hash has. */
export const MIN_TOKEN_SECRET_BYTES = 32;

const MIB = 2 ** 20;

export const GATEWAY_DEFAULTS: Readonly<GatewaySettings> = {
  httpPort: 0,
  httpTls: false,
  httpAllowedHosts: [],
  httpAllowedOrigins: [],
  httpTokenSecret: '',
  httpMaxTokenSeconds: 86_400,
  httpLoginTimeoutSeconds: 15,
  httpMaxFailedLoginsPerMinute: 20,
  httpMaxCommandsPerSecond: 50_000,
  httpMaxFrameBytes: 16 * MIB,
  httpMaxTransactionBytes: 32 * MIB,
  httpMaxOutputBytes: 128 * MIB,
  httpBackPressureBytes: MIB,
  httpHeartbeatSeconds: 30,
};
