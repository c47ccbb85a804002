// The Lua that runs when an interpreter starts, before the globals become read-only.
import { REDIS_VERSION } from '@setwise/engine/internal';

const VERSION_NUMBER = REDIS_VERSION.split('.').reduce((number, part) => 256 * number + Number(part), 0);

/**
 * Gives scripts the parts of Redis's API that the interpreter lacks or does differently, and Valkey's name for it all.
 * Its arguments are the host's functions, which it stores under the names that are given.
 */
export const preludeOf = (hostFunctionNames: readonly string[]): string => `
  ${hostFunctionNames.join(', ')} = ...

  local log = redis.log
  function redis.log(level, ...)
    if select('#', ...) == 0 then error('ERR redis.log() requires two arguments or more.', 0) end
    if type(level) ~= 'number' then error('ERR First argument must be a number (log level).', 0) end
    if not (level >= 0 and level <= 3) then error('ERR Invalid log level.', 0) end
    local words = {}
    for _, word in next, {...} do
      if type(word) == 'string' or type(word) == 'number' then words[#words + 1] = word end
    end
    log(math.floor(level), table.concat(words, ' '))
  end
  function redis.error_reply(...)
    if select('#', ...) ~= 1 or type(...) ~= 'string' then return {err = 'ERR wrong number or type of arguments'} end
    local text = string.gsub(..., '^%-', '')
    return {err = string.find(text, ' ') and text or 'ERR ' .. text}
  end
  function redis.set_repl(targets)
    if targets ~= 3 then error('ERR every write of a script reaches the log and the replicas in Setwise', 0) end
  end
  function redis.replicate_commands() return true end
  redis.REPL_NONE, redis.REPL_AOF, redis.REPL_SLAVE, redis.REPL_REPLICA, redis.REPL_ALL = 0, 1, 2, 2, 3
  redis.REDIS_VERSION, redis.REDIS_VERSION_NUM = '${REDIS_VERSION}', ${VERSION_NUMBER}
  server = redis
`;
