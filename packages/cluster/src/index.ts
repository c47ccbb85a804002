export type { ClusterNode, SlotLocation } from './node.js';
export { startNode, type StartOptions } from './start.js';
