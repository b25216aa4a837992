/*
 * The Lua that runs in Redis, each call on one shard.
 *
 * An entry counts only while it is listed in the shard's `all` index and in the index of each of its tags.
 * Renaming an index therefore invalidates any number of entries in one step, and an index that Redis evicts
 * takes its entries with it instead of leaving them beyond the reach of invalidation. An index is a sorted
 * set scored by expiry, and expires with its last entry. A lease is an entry too, so whatever invalidates a
 * key also cancels the load that is under way for it.
 *
 * KEYS[1] is the `all` index. ARGV[1] is the time, on Redis's clock, at which the caller gives up: a change
 * that arrives later is refused. Every reply starts with Redis's time, or 0 if it was not needed.
 */
import { createHash } from 'node:crypto';
import { LEASE_START, RECORD_START } from './record.js';

/** A lease outlives its term by this long, so that a stalled holder can still store if nobody took over. */
export const LEASE_GRACE_MS = 60_000;

export const enum Found {
  Nothing = 0,
  OthersLease = 1,
  OwnLease = 2,
}

export interface Script {
  readonly source: string;
  /** Absent for changes, which are sent in full: a retry after NOSCRIPT could pass a later change. */
  readonly sha?: string;
  /** How many entries it may delete that are not among its keys. */
  readonly sweeps?: number;
}

const TIME = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

const LOOKUPS = `
local base = string.sub(KEYS[1], 1, -4)
local function nameOf(key) return string.sub(key, #base + 1) end
local function tagsOf(record) return string.match(record, '^${RECORD_START}%S+([^\\n]*)\\n') end
local function isLease(record) return string.sub(record, 1, ${LEASE_START.length}) == '${LEASE_START}' end
local function read(key)
  local record = redis.pcall('GET', key)
  return type(record) == 'table' and '' or record
end
local function indexesOf(record)
  local indexes = { KEYS[1] }
  for tag in string.gmatch(tagsOf(record) or '', ' #(%S*)') do indexes[#indexes + 1] = base .. 'tag:' .. tag end
  return indexes
end
local function isListed(key, record)
  for _, index in ipairs(indexesOf(record)) do
    if type(redis.pcall('ZSCORE', index, nameOf(key))) ~= 'string' then return false end
  end
  return true
end`;

const ENTRIES = `${LOOKUPS} ${TIME}
local isLate = now >= tonumber(ARGV[1])
local function fitExpiry(index)
  local last = redis.pcall('ZRANGE', index, -1, -1, 'WITHSCORES')[2]
  if last == 'inf' then redis.call('PERSIST', index)
  elseif last then redis.call('PEXPIREAT', index, math.floor(last)) end
end
local function unlist(key, record)
  for _, index in ipairs(indexesOf(record)) do
    redis.pcall('ZREM', index, nameOf(key))
    fitExpiry(index)
  end
end
local function remove(key, record)
  redis.call('UNLINK', key)
  unlist(key, record)
end`;

/**
 * SET comes first, so that a full Redis refuses the whole change. A script that puts ends with `tidy`, which
 * prunes a few expired names for each write. Names with no expiry are sampled, since Redis may have evicted
 * their entries.
 */
const PUT = `
local writes, lasting = {}, {}
local function put(key, record, ttl, old)
  local ends = ttl > 0 and string.format('%.0f', now + ttl) or 'inf'
  redis.call('SET', key, record)
  if old and tagsOf(old) ~= tagsOf(record) then unlist(key, old) end
  for _, index in ipairs(indexesOf(record)) do
    if type(redis.pcall('ZADD', index, ends, nameOf(key))) == 'table' then
      redis.call('UNLINK', index)
      redis.call('ZADD', index, ends, nameOf(key))
    end
    writes[index] = (writes[index] or 0) + 1
    if ttl == 0 then lasting[index] = true end
  end
  if ttl > 0 then redis.call('PEXPIREAT', key, ends) end
end
local function tidy()
  for index, count in pairs(writes) do
    local expired = redis.call('ZCOUNT', index, '-inf', now - 1)
    if expired > 0 then redis.call('ZREMRANGEBYRANK', index, 0, math.min(expired, 62 + count * 2) - 1) end
    if lasting[index] then
      local at = time[2] * 7919 % redis.call('ZCARD', index)
      for _, name in ipairs(redis.call('ZRANGE', index, at, at + count * 2 - 1)) do
        if redis.call('EXISTS', base .. name) == 0 then redis.call('ZREM', index, name) end
      end
    end
    fitExpiry(index)
  end
end`;

/** ARGV[2] is the channel and ARGV[3] the message. The time tells a repeated change from a repeated message. */
const ANNOUNCE = `redis.call('PUBLISH', ARGV[2], time[1] .. '.' .. time[2] .. ARGV[3])`;

function sentInFull(source: string): Script {
  return { source: source.replace(/\n\s*/g, ' ') };
}

function sentBySha(text: string): Script {
  const { source } = sentInFull(text);
  return { source, sha: createHash('sha1').update(source).digest('hex') };
}

export const CLOCK = sentInFull(`${TIME} return { now }`);

/** Replies with the record in KEYS[2], if it has one, and its time to live. Every Redis hit runs this. */
export const PEEK = sentBySha(`${LOOKUPS}
local record = read(KEYS[2])
if not record or isLease(record) or not isListed(KEYS[2], record) and tagsOf(record) then return { 0 } end
return { 0, record, redis.call('PTTL', KEYS[2]) }`);

/**
 * Reads KEYS[2..], and replies for each with its record or a `Found`, and its time to live. Where there is no
 * value, it puts the lease ARGV[2] for ARGV[3] ms. ARGV[4..] may name by SHA-1 a record to pass over.
 */
export const READ = sentBySha(`${ENTRIES} ${PUT}
local reply, lease = { now }, ARGV[2]
for at = 2, #KEYS do
  local key, found, ttl = KEYS[at], ${Found.Nothing}, 0
  local record = read(key)
  if record and (isListed(key, record) or not tagsOf(record)) then
    ttl = redis.call('PTTL', key)
    if not isLease(record) then
      if not ARGV[at + 2] or ARGV[at + 2] ~= redis.sha1hex(record) then found = record end
    elseif record == lease then found = ${Found.OwnLease}
    elseif ttl > ${LEASE_GRACE_MS} then found = ${Found.OthersLease} end
  end
  if found == ${Found.Nothing} and not isLate then
    put(key, lease, tonumber(ARGV[3]), record)
    found = ${Found.OwnLease}
  end
  reply[#reply + 1] = found
  reply[#reply + 1] = ttl
end
tidy()
return reply`);

/**
 * Where KEYS[2..] still hold the lease ARGV[2], replaces it with the next pair of ARGV, a record and its time
 * to live, and replies 1. An empty record gives the lease up.
 */
export const SETTLE = sentBySha(`${ENTRIES} ${PUT}
local reply, lease = { now }, ARGV[2]
for at = 2, #KEYS do
  local key, record = KEYS[at], ARGV[at * 2 - 1]
  reply[at] = 0
  if read(key) == lease then
    if record == '' or isLate or not isListed(key, lease) then remove(key, lease)
    else
      put(key, record, tonumber(ARGV[at * 2]), lease)
      reply[at] = 1
    end
  end
end
tidy()
return reply`);

/** Stores the record ARGV[4] in KEYS[2] for ARGV[5] ms, or for ever if that is 0. */
export const SET = sentInFull(`${ENTRIES} ${PUT}
if isLate then return { now } end
${ANNOUNCE}
put(KEYS[2], ARGV[4], tonumber(ARGV[5]), read(KEYS[2]))
tidy()
return { now, 1 }`);

/** Deletes KEYS[2], and replies 1 if it had a value. */
export const DELETE = sentInFull(`${ENTRIES}
if isLate then return { now } end
${ANNOUNCE}
local record = read(KEYS[2])
local wasThere = record and not isLease(record) and isListed(KEYS[2], record)
remove(KEYS[2], record or '')
return { now, wasThere and 1 or 0 }`);

const FIRST_SWEEP = 4;
const LATER_SWEEP = 32;

const sweep = (count: number): string => `
local names, removed = redis.pcall('ZPOPMIN', KEYS[2], ${count}), 0
if names.err then redis.call('UNLINK', KEYS[2]) end
for at = 1, #names, 2 do
  local key = base .. names[at]
  local record = read(key)
  if record and not isListed(key, record) then
    remove(key, record)
    if not isLease(record) then removed = removed + 1 end
  end
end
return { now, removed, redis.call('EXISTS', KEYS[2]) }`;

/** Deletes some entries of the retired index KEYS[2], and replies how many and whether more are left. */
export const SWEEP = { ...sentBySha(ENTRIES + sweep(LATER_SWEEP)), sweeps: LATER_SWEEP };

/** Invalidates the index KEYS[3] by renaming it to KEYS[2], and then does as SWEEP. */
export const RETIRE = {
  ...sentInFull(`${ENTRIES}
if isLate then return { now } end
${ANNOUNCE}
if redis.call('EXISTS', KEYS[3]) == 1 then redis.call('RENAME', KEYS[3], KEYS[2]) end
${sweep(FIRST_SWEEP)}`),
  sweeps: FIRST_SWEEP,
};
