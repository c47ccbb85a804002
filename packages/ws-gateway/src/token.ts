export { mintToken } from './access/mint-token.js';
export type { TokenGrant } from './access/mint-token.js';
