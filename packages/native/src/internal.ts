// For Setwise's own packages. It can change in any release.
export { loadNativeNetwork } from './network/load-network.js';
