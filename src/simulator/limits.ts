/** The longest line or CSV row, in bytes. */
export const MAX_LINE_BYTES = 2 ** 20;
export const MAX_REQUESTS = 1_000_000_000;
export const MAX_DISTINCT_KEYS = 100_000_000;
/** The most bytes that the distinct keys may take together. */
export const MAX_KEY_BYTES = 4_000_000_000;
/** The longest item of a JSON array or a HAR file, which may hold a response's body. */
export const MAX_ITEM_BYTES = 2 ** 27;
export const MAX_JSON_DEPTH = 1000;
/** The most values in one item, nested ones included. Each takes far more memory than its text. */
export const MAX_ITEM_VALUES = 1_000_000;
export const MAX_NUMBER_LENGTH = 1000;
/** The longest string of an item that is looked into: a key, a field's name or a wrapped line. A `data:` URL may be long. */
export const MAX_KEY_LENGTH = 2 ** 24;
/** How far the input may run on with no request. A spreadsheet may save all of its 2^20 rows. */
export const MAX_IDLE_LINES = 2 ** 20;
export const MAX_IDLE_BYTES = 2 ** 26;
