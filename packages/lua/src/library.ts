// Turns a library of functions into a script.

/** What is put before a library must not move its lines, because errors name them. */
const oneLine = (lua: string): string => lua.replace(/\s+/g, ' ');

/** As in Redis, a library's top level has none of these, so that it does the same on every server. */
const HIDDEN_GLOBALS = `_G, _VERSION, assert, bit, cjson, cmsgpack, collectgarbage, coroutine, error, gcinfo, getmetatable,
  ipairs, load, loadstring, math, next, os, pairs, pcall, rawequal, rawget, rawset, select, setmetatable, string, struct,
  table, tonumber, tostring, type, unpack, xpcall`;

const FLAGS = ['no-writes', 'allow-oom', 'allow-stale', 'no-cluster', 'allow-cross-slot-keys'];

/** Puts `redis.register_function` in the place of the API, which waits in `__api` until the top level has run. */
const REGISTRY = oneLine(`
  local __api, __callbacks, __described = redis, {}, {}
  local redis, server, KEYS, ARGV
  redis = (function()
    local FLAGS = {${FLAGS.map((flag) => `'${flag}'`).join(', ')}}
    local function check(isRight, problem) if not isRight then error('ERR ' .. problem, 0) end end
    local function isText(value) return type(value) == 'string' or type(value) == 'number' end
    local function flagsIn(given)
      check(type(given) == 'table', 'flags argument to redis.register_function must be a table representing function flags')
      local isGiven, flags = {}, {}
      for _, flag in ipairs(given) do isGiven[isText(flag) and string.lower(flag) or ''] = true end
      for _, flag in ipairs(FLAGS) do
        if isGiven[flag] then flags[#flags + 1] = flag end
        isGiven[flag] = nil
      end
      check(next(isGiven) == nil, 'unknown flag given')
      return flags
    end
    local function readNamed(named)
      check(type(named) == 'table', 'calling redis.register_function with a single argument is only applicable to Lua table (representing named arguments).')
      for key in next, named do
        local isKnown = key == 'function_name' or key == 'callback' or key == 'flags' or key == 'description'
        check(isKnown, 'unknown argument given to redis.register_function')
      end
      local name, callback, description = named.function_name, named.callback, named.description
      check(name == nil or isText(name), 'function_name argument given to redis.register_function must be a string')
      check(callback == nil or type(callback) == 'function', 'callback argument given to redis.register_function must be a function')
      check(description == nil or isText(description), 'description argument given to redis.register_function must be a string')
      check(name ~= nil, 'redis.register_function must get a function name argument')
      check(callback ~= nil, 'redis.register_function must get a callback argument')
      return name, callback, description and tostring(description), flagsIn(named.flags or {})
    end
    local function register(...)
      local count, name, callback, description, flags = select('#', ...), ...
      check(count == 1 or count == 2, 'wrong number of arguments to redis.register_function')
      if count == 1 then name, callback, description, flags = readNamed(name) end
      check(isText(name), 'first argument to redis.register_function must be a string')
      check(type(callback) == 'function', 'second argument to redis.register_function must be a function')
      name = tostring(name)
      check(string.find(name, '^[%w_]+$'), 'Library names can only contain letters, numbers, or underscores(_) and must be at least one character long')
      check(__callbacks[name] == nil, 'Function already exists in the library')
      __callbacks[name] = callback
      __described[#__described + 1] = {name, description or false, flags or {}}
    end
    local api = {register_function = register, log = __api.log}
    for _, name in ipairs({'LOG_DEBUG', 'LOG_VERBOSE', 'LOG_NOTICE', 'LOG_WARNING', 'REDIS_VERSION', 'REDIS_VERSION_NUM'}) do
      api[name] = __api[name]
    end
    return api
  end)()
  server = redis
`);

/** A script that returns what the library registers. */
export const describing = (source: string): string =>
  `${REGISTRY} local ${oneLine(HIDDEN_GLOBALS)} local function __library(...) ${source}\nend __library() redis = __api return __described`;

/** A script that returns a function, which calls the library's function of the name that it is given. */
export const calling = (source: string): string =>
  `${REGISTRY} local function __library(...) ${source}\nend __library() redis, server = __api, __api ` +
  'return function(name) return __callbacks[name](_G.KEYS, _G.ARGV) end';
