/*
 * The scripts by which one process loads a key for the fleet.
 *
 * The lease on a key with no value is an entry, so whatever invalidates the key also cancels its load. A key with a
 * value has to stay readable, so its lease is in a key of its own, with the id of the record that it is to replace.
 * That lease is worth nothing once the record has been overwritten or is no longer listed.
 *
 * ARGV[3] is the number of entries, which start at KEYS[3]. ARGV[4] is the lease, and ARGV[5] its time to live.
 * ARGV[6] is 1 for a refresh.
 */
import { RECORD_START } from '../format/record.js';
import { ANNOUNCE, Found, LOOKUPS, once, REMOVALS, sentBySha, TIME, VALIDITY, WRITES } from './lua.js';

/** A lease outlives its term by this long, so that a stalled holder can still store if nobody took over. */
export const LEASE_GRACE_MS = 60_000;

/** The first letter of what ACQUIRE is told about a record that the caller has seen. */
export const enum Seen {
  /** Then its SHA-1. It counts as absent. */
  Damaged = 'd',
  /** Then its heading. The caller wants to reload it. */
  Due = 'r',
  /** The same, from a caller who has been waiting for another's reload, and takes over only if that has stalled. */
  Awaited = 'w',
}

/** What SETTLE gives for a key. */
export const enum Settled {
  Overtaken,
  Done,
  /** Redis is full. */
  Refused,
  /** The record that was to be replaced is no longer there, and neither is another. */
  Vanished,
  /** A later refresh has the lease. The result may stand in until that one ends, if it keeps the old record's id. */
  Taken,
}

/** In place of a time to live, tells SETTLE to remove the entry. */
export const REMOVE = -1;

/**
 * `replaced` is the heading of the record under the lease, or '' for a key with no value. A record with no id goes by its
 * checksum. A refresh may replace its record even if it has lost the lease, or the old value could outlive it.
 */
const LEASES = `
local count, lease, leaseTtl = tonumber(ARGV[3]), ARGV[4], tonumber(ARGV[5])
local isForced = ARGV[6] == '1'
local function idOf(text) return string.match(text, '^${RECORD_START}%x+,id=(%w+)') or string.match(text, '^${RECORD_START}(%x*)') end
local function reloadKeyOf(key) return base .. 'reload:' .. string.sub(key, #base + 5) end
local function holds(key, replaced)
  if replaced == '' then return read(key) == lease end
  return read(reloadKeyOf(key)) == lease .. idOf(replaced)
end
local function mayReplace(key, replaced) return isForced and replaced ~= '' or holds(key, replaced) end
local function unlessOvertaken(key, replaced)
  local record = read(key)
  if not record or replaced ~= '' and idOf(record) ~= idOf(replaced) then return nil end
  return isInAll(indexesOf(replaced == '' and lease or replaced .. '\\n'), key) and record
end`;

const PARTS = [TIME, LOOKUPS, VALIDITY, REMOVALS, WRITES, ANNOUNCE, LEASES];

/**
 * Reads the entries as PEEK does, and takes the lease on each that has no value or that ARGV[7..] say is `Seen`.
 * A refresh takes every lease, whoever holds it, and that goes for the records that it replies with too.
 * Replies first with the reason for `Found.Refused`.
 */
export const ACQUIRE = sentBySha(
  ...PARTS,
  `
local reply, refusal = { now, '' }, nil
local function take(write, ...)
  if isLate then return ${Found.Nothing} end
  if not refusal then refusal = select(2, write(...)) end
  return refusal and ${Found.Refused} or ${Found.OwnLease}
end
local function isInTerm(key) return call('PTTL', key) > ${LEASE_GRACE_MS} end
local function takeReload(key, id, isAwaited)
  local reloadKey = reloadKeyOf(key)
  local held = read(reloadKey)
  if held == lease .. id then return ${Found.OwnLease} end
  local isHeld = held and string.match(held, '\\n(.*)') == id
  if isHeld and not isForced and isInTerm(reloadKey) then return ${Found.OthersLease} end
  if isAwaited and not isHeld then return ${Found.GivenUp} end
  return take(store, reloadKey, lease .. id, leaseTtl)
end
local function lookUp(key, seen)
  local record, kind, which = read(key), string.sub(seen, 1, 1), string.sub(seen, 2)
  if not record then return take(put, key, lease, leaseTtl) end
  local tags, indexes = tagsOf(record), indexesOf(record)
  if not isDeclared(indexes) then return ${Found.Undeclared}, tags end
  if tags and not isInAll(indexes, key) or kind == '${Seen.Damaged}' and which == redis.sha1hex(record) then
    return take(put, key, lease, leaseTtl, record)
  end
  if record == lease then return ${Found.OwnLease} end
  if isLease(record) then
    if not isForced and isInTerm(key) then return ${Found.OthersLease} end
    return take(put, key, lease, leaseTtl, record)
  end
  if tags and (isForced or which == headingOf(record)) then
    local found = takeReload(key, idOf(record), kind == '${Seen.Awaited}')
    if not isForced or found ~= ${Found.OwnLease} then return found, 1 end
  end
  return record, call('PTTL', key)
end
for at = 1, count do
  local found, detail = lookUp(KEYS[at + 2], ARGV[at + 6] or '')
  reply[at * 2 + 1], reply[at * 2 + 2] = found, detail or 0
end
tidy()
reply[2] = refusal or ''
return reply`,
);

/** Gives the leases that are still held another term. ARGV[7..] are the headings that they replace. */
export const RENEW = sentBySha(
  ...PARTS,
  `
for at = 1, count do
  local key, replaced = KEYS[at + 2], ARGV[at + 6]
  if not isLate and holds(key, replaced) and unlessOvertaken(key, replaced) then
    call('PEXPIREAT', replaced == '' and key or reloadKeyOf(key), whole(now + leaseTtl))
    if replaced == '' then for index in pairs(indexesOf(lease)) do list(index, key, leaseTtl) end end
  end
end
tidy()
return { now }`,
);

/**
 * Lists leased keys under more tags, so that invalidating one overtakes the load from now on. Then sends ARGV[8] on the
 * channel ARGV[7]. For each key, ARGV[9..] have the heading that it replaces, and the tags.
 */
export const ADD_TAGS = once(
  sentBySha,
  ...PARTS,
  `
for at = 1, count do
  local key, replaced = KEYS[at + 2], ARGV[at * 2 + 7]
  if mayReplace(key, replaced) and unlessOvertaken(key, replaced) then
    for index in pairs(indexesIn(ARGV[at * 2 + 8])) do list(index, key, leaseTtl) end
  end
end
tidy()
call('PUBLISH', ARGV[7], ARGV[8])
return { now, 1 }`,
);

/**
 * Ends leases. For each key, ARGV[7..] have the heading that it replaces, a message or '', a record or '' to give the
 * lease up, and a time to live or `REMOVE`. Replies with a refusal or '', then for each key with a `Settled`. If the old
 * record has kept its id and changed its heading, the lease stays, and that heading is the reply.
 *
 * A refresh sends its message even if it is overtaken, since other processes may have copies of an evicted entry.
 */
export const SETTLE = once(
  sentBySha,
  ...PARTS,
  `
local reply, refusal = { now, '' }, nil
local function apply(key, replaced, record, ttl, isHeld)
  if record == '' and ttl ~= ${REMOVE} then return ${Settled.Overtaken} end
  local old = unlessOvertaken(key, replaced)
  if not old then return isHeld and not read(key) and ${Settled.Vanished} or ${Settled.Overtaken} end
  if replaced ~= '' and headingOf(old) ~= replaced then return headingOf(old) end
  if refusal then return ${Settled.Refused} end
  if record ~= '' and not isInAll(indexesOf(record), key) then
    if isForced then remove(key, old) end
    return ${Settled.Overtaken}
  end
  if record ~= '' and not isHeld and idOf(record) ~= idOf(replaced) then return ${Settled.Taken} end
  if ttl == ${REMOVE} then remove(key, old) else refusal = select(2, put(key, record, ttl, old)) end
  return refusal and ${Settled.Refused} or ${Settled.Done}
end
for at = 1, count do
  local key, replaced, message, outcome = KEYS[at + 2], ARGV[at * 4 + 3], ARGV[at * 4 + 4], ${Settled.Overtaken}
  local isHeld = holds(key, replaced)
  if isHeld or mayReplace(key, replaced) then
    outcome = apply(key, replaced, ARGV[at * 4 + 5], tonumber(ARGV[at * 4 + 6]), isHeld)
  end
  if isHeld and type(outcome) == 'number' then
    if replaced ~= '' then call('UNLINK', reloadKeyOf(key)) elseif outcome ~= ${Settled.Done} then remove(key, lease) end
  end
  local hasGone = outcome == ${Settled.Overtaken} or outcome == ${Settled.Vanished}
  if message ~= '' and (outcome == ${Settled.Done} or isForced and hasGone) then announce(message) end
  reply[at + 2] = outcome
end
tidy()
reply[2] = refusal or ''
return reply`,
);
