// The scripts that read and change one entry at a time. A change replies with the time alone if it came too late.
import { ANNOUNCE, Found, LOOKUPS, REMOVALS, sentBySha, sentInFull, TIME, VALIDITY, WRITES } from './lua.js';

/**
 * Reads the ARGV[3] keys from KEYS[2] on. Replies for each with its record and its time to live, or with a `Found`.
 * Every Redis hit runs this. It changes nothing, so it does without the key that never exists.
 */
export const PEEK = sentBySha(
  TIME,
  LOOKUPS,
  VALIDITY,
  `
local reply = { now }
for at = 2, ARGV[3] + 1 do
  local key, found, detail = KEYS[at], ${Found.Nothing}, 0
  local record = read(key)
  local tags = record and tagsOf(record)
  if record and not tags then found = record
  elseif record and not isLease(record) and isIn(KEYS[1], key) then
    local indexes = tags ~= '' and indexesIn(tags)
    if indexes and not isDeclared(indexes) then found, detail = ${Found.Undeclared}, tags
    elseif not indexes or isInAll(indexes, key) then found, detail = record, call('PTTL', key) end
  end
  reply[at * 2 - 2], reply[at * 2 - 1] = found, detail
end
return reply`,
);

/** Sends the message ARGV[3], and stores the record ARGV[4] in KEYS[3] for ARGV[5] ms. Replies 1, and tags for UNLIST. */
export const SET = sentInFull(
  TIME,
  LOOKUPS,
  REMOVALS,
  WRITES,
  ANNOUNCE,
  `
if isLate then return { now } end
announce(ARGV[3])
local left, refusal = put(KEYS[3], ARGV[4], tonumber(ARGV[5]), read(KEYS[3]))
if refusal then error(refusal, 0) end
tidy()
return { now, 1, left }`,
);

/** Sends the message ARGV[3], and deletes KEYS[3]. Replies 1 if it had a value, and tags for UNLIST. */
export const DELETE = sentInFull(
  TIME,
  LOOKUPS,
  REMOVALS,
  ANNOUNCE,
  `
if isLate then return { now } end
announce(ARGV[3])
local record = read(KEYS[3])
local wasThere = record and not isLease(record) and isIn(KEYS[1], KEYS[3])
return { now, wasThere and 1 or 0, remove(KEYS[3], record or '') }`,
);

/**
 * If the record in KEYS[3] still has the heading ARGV[4], gives it the heading ARGV[5] and ARGV[6] ms to live, sends the
 * message ARGV[3] and replies 1.
 */
export const RETIME = sentInFull(
  TIME,
  LOOKUPS,
  VALIDITY,
  REMOVALS,
  WRITES,
  ANNOUNCE,
  `
if isLate then return { now } end
local record = read(KEYS[3])
if not record or headingOf(record) ~= ARGV[4] or not isInAll(indexesOf(record), KEYS[3]) then return { now, 0 } end
announce(ARGV[3])
local _, refusal = put(KEYS[3], ARGV[5] .. string.sub(record, #ARGV[4] + 1), tonumber(ARGV[6]))
if refusal then error(refusal, 0) end
tidy()
return { now, 1 }`,
);
