// The Lua that runs when an interpreter starts. Its errors are on line 1, like those of a script's first line.
import { REDIS_VERSION } from '@setwise/engine/internal';

/** The interpreter converts a result by recursion, on a stack that a deeper one would overrun. */
const MAX_RESULT_DEPTH = 100;

const VERSION_NUMBER = REDIS_VERSION.split('.').reduce((number, part) => 256 * number + Number(part), 0);

/**
 * Gives scripts the parts of Redis's API that the interpreter lacks or does differently: numbers that are passed with all
 * their digits, nil in RESP3, errors that are tables, the calls about replication that older scripts make, and
 * Valkey's name for it all.
 */
const API = `
  local type, next, select, unpack, pcall = type, next, select, unpack, pcall
  local runCommand, askPermission, log, setresp = redis.pcall, redis.call, redis.log, redis.setresp
  local line, resp

  local function withNils(reply)
    if reply == false then return nil end
    if type(reply) ~= 'table' then return reply end
    for key, item in next, reply do reply[key] = withNils(item) end
    return reply
  end
  local function withAllDigits(number)
    local text
    for digits = number % 1 == 0 and 17 or 15, 17 do
      text = string.format('%.' .. digits .. 'g', number)
      if tonumber(text) == number then break end
    end
    return text
  end
  local function invoke(...)
    local count, args = select('#', ...), {...}
    for i = 1, count do
      local kind = type(args[i])
      if kind == 'number' then
        args[i] = withAllDigits(args[i])
      elseif kind ~= 'string' then
        return {err = 'ERR Lua redis lib command arguments must be strings or integers'}
      end
    end
    local reply = runCommand(unpack(args, 1, count))
    if resp == 3 then return withNils(reply) end
    return reply
  end
  local function fail(message)
    line = select(2, pcall(error, '', 4))
    error(message, 0)
  end

  redis.pcall = invoke
  function redis.call(...)
    local reply = invoke(...)
    if type(reply) == 'table' and reply.err ~= nil then fail(reply.err) end
    return reply
  end
  function redis.acl_check_cmd(...)
    local isAnswered, answer = pcall(askPermission, ...)
    if not isAnswered then fail(type(answer) == 'table' and answer.err or answer) end
    return answer == 1
  end
  function redis.log(level, ...)
    if select('#', ...) == 0 then fail('ERR redis.log() requires two arguments or more.') end
    if type(level) ~= 'number' then fail('ERR First argument must be a number (log level).') end
    if not (level >= 0 and level <= 3) then fail('ERR Invalid log level.') end
    local words = {}
    for _, word in next, {...} do
      if type(word) == 'string' or type(word) == 'number' then words[#words + 1] = word end
    end
    log(math.floor(level), table.concat(words, ' '))
  end
  function redis.setresp(version) setresp(version) resp = version end
  function redis.set_repl(targets)
    if targets ~= 3 then error('ERR every write of a script reaches the log and the replicas in Setwise', 0) end
  end
  function redis.replicate_commands() return true end
  redis.REPL_NONE, redis.REPL_AOF, redis.REPL_SLAVE, redis.REPL_REPLICA, redis.REPL_ALL = 0, 1, 2, 2, 3
  redis.REDIS_VERSION, redis.REDIS_VERSION_NUM = '${REDIS_VERSION}', ${VERSION_NUMBER}
  server = redis
`;

/** The first item of the list that `__run` returns for a failure. The error and its line follow. */
export const FAILED = 0;

/**
 * `__run(key, ...)` runs the compiled code that has this key. It returns a number, a string or nil as it is, and any other
 * result in a list, after the version of RESP that the script has chosen. `setresp(3)` makes the interpreter keep a
 * result's RESP3 types, which Redis does whatever the script has chosen.
 *
 * The code whose key is the secret compiles ARGV[1] and keeps it under a new key, or with none forgets all that it kept.
 * Of a library it keeps the function that the top level returns.
 * Every key begins with the secret, so a script can neither run nor replace another.
 */
const runner = (secret: string): string => `
  local compiled = {}
  local function compile(key, kind)
    if key == nil then compiled = {['${secret}'] = compile} return end
    local code, problem = loadstring(' ' .. ARGV[1], '@user_script')
    compiled[key] = code and kind == 'library' and code() or code
    return problem
  end
  compile()

  local function isShallow(value, depth)
    if type(value) ~= 'table' then return true end
    if depth > ${MAX_RESULT_DEPTH} then return false end
    for key, item in next, value do
      if not (isShallow(key, depth + 1) and isShallow(item, depth + 1)) then return false end
    end
    return true
  end
  function __run(key, ...)
    line, resp = '', 2
    local succeeded, result = pcall(compiled[key], ...)
    local kind = type(result)
    if not succeeded then
      return {${FAILED}, tostring(kind == 'table' and (result.err or 'ERR unknown error') or result), line}
    end
    if kind == 'number' or kind == 'string' or kind == 'nil' then return result end
    if not isShallow(result, 1) then return {${FAILED}, 'ERR reached lua stack limit', ''} end
    setresp(3)
    return {resp, result}
  end
`;

export const oneLine = (lua: string): string => lua.replace(/\s+/g, ' ');

export const preludeOf = (secret: string): string => oneLine(API + runner(secret));

/** The Lua that calls `__run`. The arguments are keys or the names of functions, which need no escapes. */
export const running = (...args: string[]): string => `return __run('${args.join("','")}')`;
