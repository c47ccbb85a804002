export { Gateway } from './gateway.js';
export type { GatewayOptions } from './gateway.js';
export { GATEWAY_DEFAULTS } from './settings.js';
export type { GatewaySettings, SharedSettings } from './settings.js';
export { mintToken } from './token.js';
export type { TokenGrant } from './token.js';
