export { createLuaRuntime, type LuaOptions } from './lua-runtime.js';
