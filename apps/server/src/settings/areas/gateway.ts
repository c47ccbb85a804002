import { rowsOf, type SettingsArea } from '../setting.js';
import { port } from '../values.js';

export interface GatewaySettings {
  httpPort: number;
}

export const GATEWAY_DEFAULTS: Readonly<GatewaySettings> = { httpPort: 0 };

const row = rowsOf<GatewaySettings>();

export const GATEWAY: SettingsArea<keyof GatewaySettings> = {
  title: 'Gateway',
  rows: [
    row('http-port', 'httpPort', port, { change: 'start', summary: 'The port for WebSocket and HTTP. 0 is none.' }),
  ],
};
