export { loadNativeKernel } from './load.js';
export type { InstructionSet, NativeKernelOptions } from './load.js';
