/*
 * The parts that the scripts are made of. Each runs on one shard, and touches only the keys that it declares.
 *
 * An entry counts only while it is listed in the shard's `all` index and in the index of each of its tags.
 * Renaming an index therefore invalidates any number of entries in one step, and an index that Redis evicts
 * takes its entries with it instead of leaving them beyond the reach of invalidation. An index is a sorted
 * set scored by expiry, and expires with its last entry.
 *
 * Only a record knows its tags. So a read that meets a tag whose index is not declared replies with the record's
 * heading, to be asked again. A change leaves the name in that index, and replies with the tags for UNLIST.
 *
 * KEYS[1] is the `all` index, and KEYS[2] a key that never exists, so that no script is half done when it meets a key that
 * has migrated. ARGV[1] is the time, on Redis's clock, at which the caller gives up: a change that arrives later is
 * refused. ARGV[2] is the channels. Every reply starts with Redis's time.
 *
 * A client that loses a reply may send the script again, after other processes' changes. So a script either does no harm
 * when it runs twice, or is wrapped in `once`. ioredis and iovalkey send again when they reconnect, and node-redis
 * rejects the call. A change can run twice only if Redis evicts its receipt just before the client reconnects.
 */
import { createHash } from 'node:crypto';
import { LEASE_START, RECORD_START } from '../format/record.js';

export interface Script {
  readonly source: string;
  /** Absent for changes, which are sent in full: a retry after NOSCRIPT could pass a later change. */
  readonly sha?: string;
  /** Whether it needs a receipt: the last of KEYS to keep it in, and the call's number as the last of ARGV. */
  readonly runsOnce?: boolean;
}

/** What a read gives for a key in place of a record. */
export const enum Found {
  Nothing,
  OthersLease,
  OwnLease,
  /** The record has a tag whose index was not declared. */
  Undeclared,
  /** Redis would not store the lease. */
  Refused,
  /** The reload that the caller was waiting for has ended without a result. */
  GivenUp,
}

/**
 * `try` returns a refusal as its second result, and `call` raises it. `lenient` gives nil for a key of the wrong type.
 * A refusal names its command, which Redis's own often does not. One from a server that is no longer the master is
 * always raised, since what that server holds cannot be trusted either.
 */
const CALLS = `
local function try(command, ...)
  local reply = redis.pcall(command, ...)
  if type(reply) ~= 'table' or not reply.err then return reply end
  local refusal = reply.err .. ' (command: ' .. command .. ')'
  if string.find(refusal, 'READONLY') or string.find(refusal, 'NOREPLICAS') then error(refusal, 0) end
  return nil, refusal
end
local function call(...)
  local reply, refusal = try(...)
  if refusal then error(refusal, 0) end
  return reply
end
local function lenient(...)
  local reply, refusal = try(...)
  if refusal and not string.find(refusal, 'WRONGTYPE') then error(refusal, 0) end
  return reply
end
local function read(key)
  local text = lenient('GET', key)
  return text == nil and '' or text
end`;

/** The pattern of a tag in a heading. */
export const TAG = ' #([%w_.:/@%%-]*)';

export const TIME = `
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local isLate = now >= tonumber(ARGV[1])
local function whole(number) return string.format('%.0f', number) end`;

export const LOOKUPS = `
local base, declared = string.sub(KEYS[1], 1, -4), {}
for _, key in ipairs(KEYS) do declared[key] = true end
local function nameOf(key) return string.sub(key, #base + 1) end
local function headingOf(record) return string.match(record, '^[^\\n]*') end
local function tagsOf(record) return string.match(record, '^${RECORD_START}%S+([^\\n]*)\\n') end
local function isLease(record) return string.sub(record, 1, ${LEASE_START.length}) == '${LEASE_START}' end
local function indexesIn(tags)
  local indexes = {}
  for tag in string.gmatch(tags or '', '${TAG}') do indexes[base .. 'tag:' .. tag] = true end
  return indexes
end
local function indexesOf(record)
  local indexes = indexesIn(tagsOf(record))
  indexes[KEYS[1]] = true
  return indexes
end
local function isIn(index, key) return lenient('ZSCORE', index, nameOf(key)) end`;

export const VALIDITY = `
local function isDeclared(indexes)
  for index in pairs(indexes) do if not declared[index] then return false end end
  return true
end
local function isInAll(indexes, key)
  for index in pairs(indexes) do if not isIn(index, key) then return false end end
  return true
end`;

/** `unlist` and `remove` return the old record's tags if one of their indexes is not declared, and otherwise ''. */
export const REMOVALS = `
local function fitExpiry(index)
  local last = (lenient('ZRANGE', index, -1, -1, 'WITHSCORES') or {})[2]
  if last == 'inf' then call('PERSIST', index)
  elseif last then call('PEXPIREAT', index, whole(last)) end
end
local function unlist(key, old, kept)
  local left = ''
  for index in pairs(indexesOf(old)) do
    if not declared[index] then left = tagsOf(old)
    elseif not kept[index] and lenient('ZREM', index, nameOf(key)) == 1 then fitExpiry(index) end
  end
  return left
end
local function remove(key, old)
  call('UNLINK', key)
  return unlist(key, old, {})
end`;

/**
 * A ttl of 0 is for ever. `put` starts with SET, so that a full Redis refuses the whole of it. It returns as `unlist`
 * does, or nil and the refusal. A script that lists ends with `tidy`, which drops a few expired names for each new one.
 *
 * A new index is touched as often as its entry, and no more. Otherwise an LFU policy would rank the indexes of
 * one-entry tags above the entries, and keep them long after it had evicted those.
 */
export const WRITES = `
local added = {}
local function list(index, key, ttl)
  local ends = ttl > 0 and whole(now + ttl) or 'inf'
  if added[index] or call('EXISTS', index) == 1 then
    added[index] = (added[index] or 0) + 1
    if lenient('ZADD', index, ends, nameOf(key)) then return end
    call('UNLINK', index)
  end
  call('ZADD', index, ends, nameOf(key))
  if ttl > 0 then call('PEXPIREAT', index, ends) end
end
local function store(key, text, ttl)
  if ttl > 0 then return try('SET', key, text, 'PX', whole(ttl)) end
  return try('SET', key, text)
end
local function put(key, record, ttl, old)
  local _, refusal = store(key, record, ttl)
  if refusal then return nil, refusal end
  if ttl > 0 then call('PEXPIREAT', key, whole(now + ttl)) end
  local indexes = indexesOf(record)
  for index in pairs(indexes) do list(index, key, ttl) end
  return old and tagsOf(old) ~= tagsOf(record) and unlist(key, old, indexes) or ''
end
local function tidy()
  for index, count in pairs(added) do
    local expired = call('ZCOUNT', index, '-inf', whole(now - 1))
    if expired > 0 then call('ZREMRANGEBYRANK', index, 0, math.min(expired, 62 + count * 2) - 1) end
    fitExpiry(index)
  end
end`;

/** The time in front of a message tells a repeated change from a repeated message. */
export const ANNOUNCE = `
local function announce(message)
  for channel in string.gmatch(ARGV[2], '%S+') do call('PUBLISH', channel, time[1] .. '.' .. time[2] .. message) end
end`;

/** Whether the shard has invalidated indexes whose entries have yet to be deleted. */
export const HAS_UNSWEPT = `try('EXISTS', string.sub(KEYS[1], 1, -4) .. 'retired') or 0`;

/** A receipt outlives its call's deadline by this long. */
const RECEIPT_MARGIN_MS = 1000;

/**
 * Makes a script whose last part runs at most once, and only in time. It keeps its reply as a receipt, and gives a
 * repeated call that same reply. If the call is late, or its caller has gone on to another, the reply is the time alone.
 *
 * A full Redis takes the receipt of any script that has written.
 */
export function once(make: (...parts: string[]) => Script, ...parts: string[]): Script {
  const body = `
local receipt, number = KEYS[#KEYS], ARGV[#ARGV]
local last, kept = string.match(read(receipt) or '', '^(%d+) (.+)')
if last == number then return cmsgpack.unpack(kept) end
if isLate or last and tonumber(last) > tonumber(number) then return { now } end
local reply = (function() ${parts.at(-1)} end)()
try('SET', receipt, number .. ' ' .. cmsgpack.pack(reply), 'PX', whole(ARGV[1] - now + ${RECEIPT_MARGIN_MS}))
return reply`;
  return { ...make(...parts.slice(0, -1), body), runsOnce: true };
}

/** The script turns what it raises into a plain error reply, which every version of Redis passes on as it is. */
export function sentInFull(...parts: string[]): Script {
  const source = `local isDone, reply = pcall(function() ${CALLS} ${parts.join(' ')} end)
    return isDone and reply or redis.error_reply(tostring(reply))`;
  return { source: asIs(source).source };
}

export function sentBySha(...parts: string[]): Script {
  return asIs(sentInFull(...parts).source);
}

/** A whole script, to be sent by its SHA-1. */
export function asIs(text: string): Script {
  const source = text.replace(/\n\s*/g, ' ');
  return { source, sha: createHash('sha1').update(source).digest('hex') };
}
