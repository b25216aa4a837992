export { profileCache, type Profile, type ProfileOptions } from './profile.js';
export type { MissCauses, MissedKey, ProfileReport, ProfileResult } from './report.js';
