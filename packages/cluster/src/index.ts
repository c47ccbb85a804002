export type { ClusterNode } from './node.js';
export { startNode, type StartOptions } from './start.js';
