export { ListenError } from './listen/listen-error.js';
export { readTlsOptions } from './listen/tls-options.js';
export { RespServer } from './resp-server.js';
export { RESP_SERVER_DEFAULTS, type OutputLimit, type RespServerSettings } from './settings.js';
