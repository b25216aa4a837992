// The scripts that read and change one entry at a time.
import { RECORD_START } from '../format/record.js';
import {
  ANNOUNCE,
  asIs,
  TAG,
  Found,
  LOOKUPS,
  once,
  REMOVALS,
  sentInFull,
  TIME,
  VALIDITY,
  WRITES,
} from './lua.js';

/**
 * KEYS has a run for each of ARGV[4..]: a shard's `all` index, and that many of its entries. Then come the indexes of
 * tags. Replies for each entry with its record and its time to live, or with a `Found`.
 * It changes nothing, so it does without the key that never exists. Its time is 0 unless ARGV[3] is 1, or a
 * record has a `refreshAfter` of its own.
 *
 * Every Redis hit runs this, so it uses none of the shared parts: just to define their functions would take a third of its time.
 */
export const PEEK = asIs(`
local send, needsTime, failure, declared = redis.pcall, ARGV[3] == '1'
local function call(command, key, member)
  local reply
  if member then reply = send(command, key, member) elseif key then reply = send(command, key) else reply = send(command) end
  if type(reply) ~= 'table' or not reply.err then return reply end
  if not string.find(reply.err, 'WRONGTYPE') then failure = reply.err .. ' (command: ' .. command .. ')' end
end
local function lookUp(key, all)
  local found, detail = ${Found.Nothing}, 0
  local record, name = call('GET', key), string.sub(key, #all - 2)
  local start, tags
  if record then start, tags = string.match(record, '^${RECORD_START}(%S+)([^\\n]*)\\n') end
  if record ~= false and not tags then found = record or ''
  elseif record and string.sub(start, 1, 6) ~= 'lease:' and call('ZSCORE', all, name) then
    found, needsTime = record, needsTime or string.find(start, ',refresh=', 1, true)
    if tags ~= '' then
      if not declared then declared = {} for _, each in ipairs(KEYS) do declared[each] = true end end
      for tag in string.gmatch(tags, '${TAG}') do
        local index = string.sub(all, 1, -4) .. 'tag:' .. tag
        if not declared[index] then found, detail = ${Found.Undeclared}, tags break end
        if not call('ZSCORE', index, name) then found = ${Found.Nothing} break end
      end
    end
    if found == record then detail = call('PTTL', key) end
  end
  return found, detail
end
local reply, first, length = { 0 }, 1, 1
for run = 4, #ARGV do
  for at = first + 1, first + ARGV[run] do
    reply[length + 1], reply[length + 2] = lookUp(KEYS[at], KEYS[first])
    length = length + 2
  end
  first = first + ARGV[run] + 1
end
local time = needsTime and call('TIME')
if time then reply[1] = time[1] * 1000 + math.floor(time[2] / 1000) end
return failure and redis.error_reply(failure) or reply`);

/** Sends the message ARGV[3], and stores the record ARGV[4] in KEYS[3] for ARGV[5] ms. Replies 1, and tags for UNLIST. */
export const SET = once(
  sentInFull,
  TIME,
  LOOKUPS,
  REMOVALS,
  WRITES,
  ANNOUNCE,
  `
announce(ARGV[3])
local left, refusal = put(KEYS[3], ARGV[4], tonumber(ARGV[5]), read(KEYS[3]))
if refusal then error(refusal, 0) end
tidy()
return { now, 1, left }`,
);

/** Sends the message ARGV[3], and deletes KEYS[3]. Replies 1 if it had a value, and tags for UNLIST. */
export const DELETE = once(
  sentInFull,
  TIME,
  LOOKUPS,
  REMOVALS,
  ANNOUNCE,
  `
announce(ARGV[3])
local record = read(KEYS[3])
local wasThere = record and not isLease(record) and isIn(KEYS[1], KEYS[3])
return { now, wasThere and 1 or 0, remove(KEYS[3], record or '') }`,
);

/**
 * If the record in KEYS[3] still has the heading ARGV[4], gives it the heading ARGV[5] and ARGV[6] ms to live, sends the
 * message ARGV[3] and replies 1.
 */
export const RETIME = once(
  sentInFull,
  TIME,
  LOOKUPS,
  VALIDITY,
  REMOVALS,
  WRITES,
  ANNOUNCE,
  `
local record = read(KEYS[3])
if not record or headingOf(record) ~= ARGV[4] or not isInAll(indexesOf(record), KEYS[3]) then return { now, 0 } end
announce(ARGV[3])
local _, refusal = put(KEYS[3], ARGV[5] .. string.sub(record, #ARGV[4] + 1), tonumber(ARGV[6]))
if refusal then error(refusal, 0) end
tidy()
return { now, 1 }`,
);

/** Sends the message ARGV[3]. */
export const TELL = sentInFull(TIME, ANNOUNCE, 'announce(ARGV[3]) return { now }');
