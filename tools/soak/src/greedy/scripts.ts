import type { Command, Random } from '@setwise/testing';

/** Each runs the command in `args`, and then asks for as much as it can in a way of its own. */
const BODIES = [
  'return redis.pcall(unpack(args))',
  'local replies = {} for i = 1, 500 do replies[i] = redis.pcall(unpack(args)) end return replies',
  'while true do redis.pcall(unpack(args)) end',
  "for i = 1, 1e9 do redis.call('HSET', 'hash:0', i, string.rep(i, 100)) end",
  "redis.pcall(unpack(args)) local kept = {} for i = 1, 1e9 do kept[i] = string.rep('x', 5000) .. i end",
  'local tree = {redis.pcall(unpack(args))} for i = 1, 19 do tree = {tree, tree} end return tree',
];

/** The same as functions. */
export const LIBRARY = [
  '#!lua name=greedy',
  ...BODIES.map((body, index) => `redis.register_function('f${index}', function(_, args) ${body} end)`),
].join('\n');

/** Has a script or a function run the command. The text of each script is new, so that the cache of scripts fills too. */
export function throughLua(command: Command, random: Random): Command {
  const index = random.below(BODIES.length);
  if (random.chance(0.3)) return ['FCALL', `f${index}`, 0, ...command];
  const comment = `--${random.uint32()}`.padEnd(random.pick([0, 1000, 1_000_000]), 'x');
  return ['EVAL', `local args = ARGV ${BODIES[index]} ${comment}`, 0, ...command];
}
