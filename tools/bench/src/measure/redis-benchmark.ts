import { runProgram, type Server } from '@setwise/testing';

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
