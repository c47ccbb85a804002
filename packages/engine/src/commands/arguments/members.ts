import type { Call } from '../../sessions/call.js';

/** Serves every command of an ordinary size, so that those allocate nothing. */
const scratch = new Int32Array(4096);

const roomFor = (count: number): Int32Array => (count <= scratch.length ? scratch : new Int32Array(count));

/** The ids of the arguments from `first` on, at the front of an array that lasts until the next call. */
export function internMembers({ args, storage }: Call, first: number): Int32Array {
  const { members } = storage;
  const ids = roomFor(args.count - first);
  if (args.count - first === 1) ids[0] = members.intern(args.at(first));
  else members.internAll(args.request, first, ids);
  return ids;
}

/** Likewise, but a member that no set has ever held gets `NO_MEMBER`. */
export function findMembers({ args, storage }: Call, first: number): Int32Array {
  const { members } = storage;
  const ids = roomFor(args.count - first);
  if (args.count - first === 1) ids[0] = members.find(args.at(first));
  else members.findAll(args.request, first, ids);
  return ids;
}
