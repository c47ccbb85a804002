import type { Call } from '../../sessions/call.js';
import type { Args } from '../../specs/args.js';
import { Scratch } from '../../storage/index.js';

/** Serves every command of an ordinary size, so that those allocate nothing. */
const scratch = new Int32Array(4096);
const everySecond = /* @__PURE__ */ new Scratch(Int32Array);

const roomFor = (count: number): Int32Array => (count <= scratch.length ? scratch : new Int32Array(count));

const isWorthABatch = (args: Args, first: number): boolean => args.count - first > 1 && !args.areLookedUp;

/** The ids of the arguments from `first` on, at the front of an array that lasts until the next call. */
export function internMembers({ args, storage }: Call, first: number): Int32Array {
  const { members } = storage;
  const ids = roomFor(args.count - first);
  if (isWorthABatch(args, first)) members.internAll(args.request, first, ids);
  else for (let i = first; i < args.count; i++) ids[i - first] = members.intern(args.at(i));
  return ids;
}

/** Likewise, but a member that no set has ever held gets `NO_MEMBER`. */
export function findMembers({ args, storage }: Call, first: number): Int32Array {
  const { members } = storage;
  const ids = roomFor(args.count - first);
  if (isWorthABatch(args, first)) members.findAll(args.request, first, ids);
  else for (let i = first; i < args.count; i++) ids[i - first] = members.find(args.at(i));
  return ids;
}

/** The ids of `count` members that stand at every second place from `first` on. The array lasts until the next call. */
export function internEverySecond({ args, storage }: Call, first: number, count: number): Int32Array {
  const ids = everySecond.of(count);
  for (let i = 0; i < count; i++) ids[i] = storage.members.intern(args.at(first + 2 * i));
  return ids;
}
