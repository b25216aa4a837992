// The scripts that find out whether Redis can be relied on. Both try a write, which a former master refuses.
import { sentInFull, sentBySha, TIME } from './lua.js';

/** Long, so that `volatile-ttl` evicts a marker last. */
const MARKER_TTL_MS = 30 * 86_400_000;

/** Replies with the time, if the shard would take a change. */
export const PROBE = sentInFull(TIME, `try('UNLINK', KEYS[2]) return { now }`);

/**
 * Runs on a master, not on a shard. Replies with what the marker KEYS[1] holds, which is ARGV[3] if it had to be made,
 * and sends ARGV[3] on the channel ARGV[2]. A full Redis lets a script that has begun with a write go on.
 */
export const HEARTBEAT = sentBySha(
  TIME,
  `
if try('PEXPIREAT', KEYS[1], whole(now + ${MARKER_TTL_MS})) == 0 then
  try('SET', KEYS[1], ARGV[3], 'PX', '${MARKER_TTL_MS}')
end
call('PUBLISH', ARGV[2], ARGV[3])
return { now, read(KEYS[1]) or '' }`,
);
