import { runProgram, type Server } from '@setwise/testing';
import type { Row } from '../suite.js';
import { usedCpuUs } from './cpu.js';
import { medianRound, onEach, type Pair } from './pair.js';

export interface Traffic {
  /** Each `__rand_int__` becomes a 12-digit number below `range`. */
  command: readonly string[];
  range: number;
  requests: number;
  pipelineDepth: number;
}

/** Microseconds for each request from 50 connections of redis-benchmark, which stops at an error reply. */
export async function redisBenchmark({ port }: Server, traffic: Traffic): Promise<number> {
  const { command, range, requests, pipelineDepth } = traffic;
  const flags = ['-h', '127.0.0.1', '-p', port, '-c', 50, '-P', pipelineDepth, '-n', requests, '-r', range, '--csv'];
  const { code, stdout, stderr } = await runProgram('redis-benchmark', [...flags, ...command]);
  const perSecond = /^"[^"]*","([\d.]+|inf)"/m.exec(stdout)?.[1];
  if (code !== 0 || !perSecond) throw new Error(`redis-benchmark failed: ${stderr}${stdout}`);
  // Its clock counts whole milliseconds, so a shorter run has no rate.
  return perSecond === 'inf' ? 1000 / requests : 1e6 / Number(perSecond);
}

/**
 * Microseconds of elapsed time and of processor time for each request, in the median of three rounds after a warm-up.
 * `finish` runs after each server's turn, outside the clock.
 */
export async function raceTraffic(
  pair: Pair,
  traffic: Traffic,
  finish?: (server: Server) => Promise<void>,
): Promise<Pick<Row, 'setwise' | 'peer' | 'cpu' | 'unit'>> {
  const turn = async (server: Server, requests: number): Promise<{ elapsedUs: number; cpuUs: number }> => {
    const startUs = await usedCpuUs(server);
    const elapsedUs = await redisBenchmark(server, { ...traffic, requests });
    const cpuUs = ((await usedCpuUs(server)) - startUs) / requests;
    await finish?.(server);
    return { elapsedUs, cpuUs };
  };
  await onEach(pair, (server) => turn(server, Math.ceil(traffic.requests / 4)));
  return medianRound(3, async () => {
    const { setwise, peer } = await onEach(pair, (server) => turn(server, traffic.requests));
    const cpu = { setwise: setwise.cpuUs, peer: peer.cpuUs };
    return { setwise: setwise.elapsedUs, peer: peer.elapsedUs, cpu, unit: 'µs' };
  });
}
