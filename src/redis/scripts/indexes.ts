// The scripts that invalidate an index, and that keep indexes free of names which mean nothing any more.
import { ANNOUNCE, LOOKUPS, REMOVALS, sentBySha, sentInFull, TIME } from './lua.js';

/** How many entries one SWEEP deletes. */
const SWEEP_SIZE = 32;

const NEXT_TO_SWEEP = `
local function nextToSweep()
  local names = lenient('ZRANGE', KEYS[3], 0, ${SWEEP_SIZE - 1})
  if not names then call('UNLINK', KEYS[3]) end
  return names or {}
end`;

/**
 * Sends the message ARGV[3], and invalidates the index KEYS[4] by renaming it to KEYS[3]. Replies with the first names
 * to sweep, or with the time alone if it came too late.
 */
export const RETIRE = sentInFull(
  TIME,
  ANNOUNCE,
  NEXT_TO_SWEEP,
  `
if isLate then return { now } end
announce(ARGV[3])
if call('EXISTS', KEYS[4]) == 1 then call('RENAME', KEYS[4], KEYS[3]) end
return { now, nextToSweep() }`,
);

/**
 * Deletes the entries KEYS[5..], which are the first in the retired index KEYS[3], unless they have been written since.
 * Replies with how many had a value, the next names, and pairs of a name and its tags for UNLIST.
 */
export const SWEEP = sentBySha(
  TIME,
  LOOKUPS,
  REMOVALS,
  NEXT_TO_SWEEP,
  `
local removed, leftovers = 0, {}
for at = 5, #KEYS do
  local key = KEYS[at]
  local record = read(key)
  if record and indexesOf(record)[KEYS[4]] and not isIn(KEYS[4], key) then
    local left = remove(key, record)
    if left ~= '' then leftovers[#leftovers + 1] = { nameOf(key), left } end
    if not isLease(record) then removed = removed + 1 end
  end
end
call('ZREMRANGEBYRANK', KEYS[3], 0, #KEYS - 5)
return { now, removed, nextToSweep(), leftovers }`,
);

/** ARGV[3..] are pairs of a name and tags. Takes the name out of the index of each that its record does not have. */
export const UNLIST = sentBySha(
  TIME,
  LOOKUPS,
  REMOVALS,
  `
for at = 3, #ARGV, 2 do
  local kept = indexesOf(read(base .. ARGV[at]) or '')
  for index in pairs(indexesIn(ARGV[at + 1])) do
    if not kept[index] and lenient('ZREM', index, ARGV[at]) == 1 then fitExpiry(index) end
  end
end
return { now }`,
);

/**
 * Takes those of the entries KEYS[4..] that Redis has evicted out of the index KEYS[3]. Replies with how many, and with
 * the rank and the names of the next ARGV[4] to check. Those follow on from the rank ARGV[3]. If no entries are given,
 * ARGV[3] is a share of the index, and picks the place to start. EXISTS does not count as a use of a key.
 */
export const PRUNE = sentBySha(
  TIME,
  LOOKUPS,
  REMOVALS,
  `
local index, count, removed = KEYS[3], tonumber(ARGV[4]), 0
for at = 4, #KEYS do
  if call('EXISTS', KEYS[at]) == 0 then removed = removed + (lenient('ZREM', index, nameOf(KEYS[at])) or 0) end
end
if removed > 0 then fitExpiry(index) end
local size, from = lenient('ZCARD', index) or 0, ARGV[3] - removed
if #KEYS == 3 then from = math.min(math.floor(ARGV[3] * size), size - count) end
from = math.max(from, 0)
return { now, removed, from, size > 1 and call('ZRANGE', index, from, from + count - 1) or {} }`,
);
