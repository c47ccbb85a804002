export { Gateway } from './gateway.js';
export type { GatewayOptions } from './gateway.js';
export { GATEWAY_DEFAULTS } from './settings.js';
export type { GatewaySettings, SharedSettings } from './settings.js';
