// The scripts that keep indexes free of names which mean nothing any more.
import { HAS_UNSWEPT, LOOKUPS, REMOVALS, sentBySha, TIME } from './lua.js';

/** Takes the entry KEYS[3] out of the index of each of the tags ARGV[3] that its record does not have. */
export const UNLIST = sentBySha(
  TIME,
  LOOKUPS,
  REMOVALS,
  `
local kept = indexesOf(read(KEYS[3]) or '')
for index in pairs(indexesIn(ARGV[3])) do
  if not kept[index] and lenient('ZREM', index, nameOf(KEYS[3])) == 1 then fitExpiry(index) end
end
return { now }`,
);

/**
 * Takes those of the entries KEYS[5..] that Redis has evicted out of the index KEYS[3]. Replies with how many, with
 * the rank and the names of the next ARGV[4] to check, and with `HAS_UNSWEPT`. The names follow on from the rank ARGV[3].
 * If no entries are given, ARGV[3] is a share of the index, and picks the place to start. EXISTS does not count as a use of a key.
 */
export const PRUNE = sentBySha(
  TIME,
  LOOKUPS,
  REMOVALS,
  `
local index, count, removed = KEYS[3], tonumber(ARGV[4]), 0
for at = 5, #KEYS do
  if call('EXISTS', KEYS[at]) == 0 then removed = removed + (lenient('ZREM', index, nameOf(KEYS[at])) or 0) end
end
if removed > 0 then fitExpiry(index) end
local size, from = lenient('ZCARD', index) or 0, ARGV[3] - removed
if #KEYS == 4 then from = math.min(math.floor(ARGV[3] * size), size - count) end
from = math.max(from, 0)
return { now, removed, from, size > 1 and call('ZRANGE', index, from, from + count - 1) or {}, ${HAS_UNSWEPT} }`,
);
