/*
 * The scripts that invalidate an index, and then delete its entries a few at a time.
 *
 * KEYS[3] is the retired index, KEYS[4] the name that it had, and KEYS[5] the shard's list of sweeps. A sweep is on
 * that list until it is done, and each step leaves nothing half removed. So any process can finish one that was cut off.
 */
import {
  ANNOUNCE,
  HAS_UNSWEPT,
  LOOKUPS,
  once,
  REMOVALS,
  sentBySha,
  sentInFull,
  TIME,
  VALIDITY,
} from './lua.js';

/** How many entries one SWEEP deletes. */
const SWEEP_SIZE = 32;
/** After each step, a sweep is left to the process that is counting its entries for this long. */
export const SWEEP_HOLD_MS = 2000;

/** A name that is not plain text was put there by someone else, and would not survive the way to the caller and back. */
const NEXT_TO_SWEEP = `
local function nextToSweep()
  local names, sweep = lenient('ZRANGE', KEYS[3], 0, ${SWEEP_SIZE - 1}), nameOf(KEYS[3]) .. ' ' .. nameOf(KEYS[4])
  if not names then call('UNLINK', KEYS[3]) names = {} end
  if #names > 0 then try('ZADD', KEYS[5], whole(now + ${SWEEP_HOLD_MS}), sweep) else lenient('ZREM', KEYS[5], sweep) end
  for _, name in ipairs(names) do if string.find(name, '[^ -~]') then call('ZREM', KEYS[3], name) end end
  return names
end`;

/**
 * Sends the message ARGV[3], and retires the index. Replies with the first names to sweep, with `HAS_UNSWEPT` as it was,
 * and with whether KEYS[6] exists: the index of the entries that any tag removes.
 */
export const RETIRE = once(
  sentInFull,
  TIME,
  LOOKUPS,
  ANNOUNCE,
  NEXT_TO_SWEEP,
  `
local hadUnswept = ${HAS_UNSWEPT}
announce(ARGV[3])
if call('EXISTS', KEYS[4]) == 1 and call('EXISTS', KEYS[3]) == 0 then call('RENAME', KEYS[4], KEYS[3]) end
return { now, nextToSweep(), hadUnswept, call('EXISTS', KEYS[6]) }`,
);

/**
 * Deletes the ARGV[3] entries from KEYS[6] on, unless they have been written since. Replies with the next names, with how
 * many had a value, and with the tags of those that have to wait until their indexes are declared: about ARGV[4] at most.
 */
export const SWEEP = once(
  sentBySha,
  TIME,
  LOOKUPS,
  VALIDITY,
  REMOVALS,
  NEXT_TO_SWEEP,
  `
local removed, needed, room = 0, '', tonumber(ARGV[4])
for at = 6, 5 + ARGV[3] do
  local key = KEYS[at]
  local record = read(key)
  local indexes = record and indexesOf(record)
  local isDead = record and indexes[KEYS[4]] and not isIn(KEYS[4], key)
  if isDead and not isDeclared(indexes) then
    needed, room = needed .. tagsOf(record), room - select(2, string.gsub(tagsOf(record), ' #', ''))
    if room <= 0 then break end
  else
    if isDead then remove(key, record) end
    if isDead and not isLease(record) then removed = removed + 1 end
    lenient('ZREM', KEYS[3], nameOf(key))
  end
end
return { now, nextToSweep(), removed, needed }`,
);

/** Replies with the sweep that took a step last, if the list KEYS[3] has any, and with the end of its hold. A damaged list goes. */
export const LAST_SWEEP = sentBySha(
  TIME,
  `
local last = lenient('ZRANGE', KEYS[3], -1, -1, 'WITHSCORES')
if last and (#last == 0 or string.find(last[1], '^retired:[!-~]+ [!-~]+$')) then return { now, unpack(last) } end
call('UNLINK', KEYS[3])
return { now }`,
);
