import {
  type Command,
  isError,
  type Reply,
  type Server,
  type ServerOptions,
  startRedis,
  startSetwise,
} from '@setwise/testing';
import { isDeepStrictEqual } from 'node:util';
import type { Context } from '../suite.js';

export interface Sides<T> {
  setwise: T;
  peer: T;
}

export type Costs = Sides<number>;

/** Setwise and the run's peer, with the same settings. */
export type Pair = Sides<Server>;

export async function startPair({ peer: kind }: Context, options: ServerOptions = {}): Promise<Pair & AsyncDisposable> {
  const setwise = await startSetwise(options);
  const peer = await startRedis({ ...options, peer: kind });
  return { setwise, peer, [Symbol.asyncDispose]: async () => void (await Promise.all([setwise.kill(), peer.kill()])) };
}

/** One side after the other, so that they do not compete for the processor. */
export async function onEach<T>(pair: Pair, measure: (server: Server) => T | Promise<T>): Promise<Sides<T>> {
  return { setwise: await measure(pair.setwise), peer: await measure(pair.peer) };
}

export function multiply({ setwise, peer }: Costs, factor: number): Costs {
  return { setwise: setwise * factor, peer: peer * factor };
}

/** Above 1, Setwise costs less. */
export const ratioOf = ({ setwise, peer }: Costs): number => peer / setwise;

/** The round whose ratio is the median. */
export async function medianRound<Round extends Costs>(count: number, round: () => Promise<Round>): Promise<Round> {
  const rounds: Round[] = [];
  while (rounds.length < count) rounds.push(await round());
  return rounds.sort((a, b) => ratioOf(a) - ratioOf(b))[count >> 1];
}

/** Milliseconds for one pipeline on each side. Throws unless the replies agree. */
export async function racePipeline(pair: Pair, commands: readonly Command[]): Promise<Costs> {
  const { setwise, peer } = await onEach(pair, ({ client }) => client.timed(commands));
  commands.forEach(([name], index) => assertAgree(String(name), setwise.replies[index], peer.replies[index]));
  return { setwise: setwise.elapsedMs, peer: peer.elapsedMs };
}

/** Throws unless the two answers are equal, in any order, and no error. */
export function assertAgree(what: string, ours: Reply, theirs: Reply): void {
  if (isError(ours)) throw new Error(`${what} failed: ${ours.error}`);
  if (ours === theirs || isDeepStrictEqual(unordered(ours), unordered(theirs))) return;
  const show = (reply: Reply): string => JSON.stringify(reply).slice(0, 200);
  throw new Error(`The answers to ${what} differ: ${show(ours)} from Setwise, ${show(theirs)} from its peer.`);
}

function unordered(reply: Reply): Reply {
  return Array.isArray(reply) ? reply.toSorted() : reply;
}
