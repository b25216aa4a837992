// The scripts that find out whether Redis can be relied on. Both try a write that changes nothing, which a former master
// refuses. They reply with the time, and a `Role`.
import { HAS_UNSWEPT, sentInFull, sentBySha, TIME } from './lua.js';

/** Long, so that `volatile-ttl` evicts a marker last. */
const MARKER_TTL_MS = 30 * 86_400_000;

export const enum Role {
  Master,
  /** Its link to its master is up. */
  Replica,
  /** Before Redis 7, a script may write though `min-replicas-to-write` forbids it. */
  UncheckedMaster,
}

const TRY_WRITE = `
local function tryWrite(...)
  local isDone, refusal = pcall(try, ...)
  if isDone then return redis.REDIS_VERSION and ${Role.Master} or ${Role.UncheckedMaster} end
  if not string.find(refusal, 'READONLY') then error(refusal, 0) end
  if string.find(try('INFO', 'replication') or '', 'master_link_status:up') then return ${Role.Replica} end
  error(refusal .. ' (MASTERDOWN)', 0)
end`;

/** Replies also with `HAS_UNSWEPT`. */
export const PROBE = sentInFull(
  TIME,
  TRY_WRITE,
  `return { now, tryWrite('UNLINK', KEYS[2]), ${HAS_UNSWEPT} }`,
);

/**
 * Runs on a master, not on a shard. Sends ARGV[3] on the channel ARGV[2], and replies also with what the marker KEYS[1]
 * holds, which is new each time that it has to be made.
 */
export const HEARTBEAT = sentBySha(
  TIME,
  TRY_WRITE,
  `
local role = tryWrite('SET', KEYS[1], ARGV[3] .. time[2], 'NX', 'PX', '${MARKER_TTL_MS}')
if role ~= ${Role.Replica} and call('PTTL', KEYS[1]) < ${MARKER_TTL_MS / 2} then try('PEXPIREAT', KEYS[1], whole(now + ${MARKER_TTL_MS})) end
call('PUBLISH', ARGV[2], ARGV[3])
return { now, role, read(KEYS[1]) or '' }`,
);
