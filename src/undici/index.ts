export { undiciStore, type UndiciStoreOptions } from './store.js';
export type { UndiciRequest, UndiciResponse, UndiciStore } from './types.js';
