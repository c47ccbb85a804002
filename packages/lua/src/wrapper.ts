/** A command with this first word asks whether the caller may run the rest of it. */
export const PERMISSION_QUERY = '__permission__';

/** The interpreter converts a result by recursion, on a stack that a deeper one would overrun. */
const MAX_RESULT_DEPTH = 100;

/** The first of the two values that a wrapped script returns. The second is its result, or its error and that line. */
export const SUCCEEDED = 1;

/**
 * Gives a script the parts of Redis's API that the interpreter lacks or does differently: numbers that are passed with all
 * their digits, nil in RESP3, errors that are tables, the calls about replication that older scripts make, and
 * Valkey's name for it all.
 */
const BEFORE = `
  local __line, __resp = nil, 2
  local redis = (function(real)
    local function withNils(reply)
      if reply == false then return nil end
      if type(reply) ~= 'table' then return reply end
      for key, item in next, reply do reply[key] = withNils(item) end
      return reply
    end
    local function invoke(...)
      local count, args = select('#', ...), {...}
      for i = 1, count do
        local value = args[i]
        if type(value) == 'number' then
          local digits = value % 1 == 0 and 17 or 15
          repeat
            args[i] = string.format('%.' .. digits .. 'g', value)
            digits = digits + 1
          until digits > 17 or tonumber(args[i]) == value
        elseif type(value) ~= 'string' then
          return {err = 'ERR Lua redis lib command arguments must be strings or integers'}
        end
      end
      local reply = real.pcall(unpack(args, 1, count))
      if __resp == 3 then return withNils(reply) end
      return reply
    end
    local function unlessError(reply)
      if type(reply) ~= 'table' or reply.err == nil then return reply end
      __line = select(2, pcall(error, '', 4))
      error(reply.err, 0)
    end
    return setmetatable({
      pcall = invoke,
      call = function(...) local reply = unlessError(invoke(...)) return reply end,
      acl_check_cmd = function(...) return unlessError(invoke('${PERMISSION_QUERY}', ...)) == 1 end,
      log = function(level, ...)
        if select('#', ...) == 0 then unlessError({err = 'ERR redis.log() requires two arguments or more.'}) end
        if type(level) ~= 'number' then unlessError({err = 'ERR First argument must be a number (log level).'}) end
        if not (level >= 0 and level <= 3) then unlessError({err = 'ERR Invalid log level.'}) end
        local words = {}
        for _, word in next, {...} do
          if type(word) == 'string' or type(word) == 'number' then words[#words + 1] = word end
        end
        real.log(math.floor(level), table.concat(words, ' '))
      end,
      setresp = function(version) real.setresp(version) __resp = version end,
      set_repl = function(targets)
        if targets ~= 3 then error('ERR every write of a script reaches the log and the replicas in Setwise', 0) end
      end,
      replicate_commands = function() return true end,
      REPL_NONE = 0, REPL_AOF = 1, REPL_SLAVE = 2, REPL_REPLICA = 2, REPL_ALL = 3,
    }, {__index = real})
  end)(redis)
  local server = redis
  local function __main(...)
`;

/** `setresp(3)` makes the interpreter keep a result's RESP3 types, which Redis does whatever the script has chosen. */
const AFTER = `
  end
  local succeeded, result = pcall(__main)
  local function isShallow(value, depth)
    if type(value) ~= 'table' then return true end
    if depth > ${MAX_RESULT_DEPTH} then return false end
    for key, item in next, value do
      if not (isShallow(key, depth + 1) and isShallow(item, depth + 1)) then return false end
    end
    return true
  end
  if succeeded and not isShallow(result, 1) then succeeded, result = false, 'ERR reached lua stack limit' end
  if not succeeded then
    return {0, {tostring(type(result) == 'table' and (result.err or 'ERR unknown error') or result), __line or ''}}
  end
  local chosen = __resp
  redis.setresp(3)
  return {${SUCCEEDED}, {chosen, result}}
`;

export const oneLine = (lua: string): string => lua.replace(/\s+/g, ' ');
const [HEAD, TAIL] = [BEFORE, AFTER].map(oneLine);

/** All that comes before the source is on its first line, so that errors name the script's own lines. */
export const wrapped = (source: string): string => `${HEAD}${source}\n${TAIL}`;

/** A script that compiles the source as it is, and returns before its first statement. */
export const compiledOnly = (source: string): string => `do return end ${source}`;
