export { loadCache, type LoadResult } from './load.js';
export { saveCache, type SaveResult } from './save.js';
