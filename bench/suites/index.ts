import type { Suite } from '../suite.js';
import { crowded, grid, lfu } from './grid.js';
import { list } from './list.js';
import { memory } from './memory.js';
import { operations } from './operations.js';

export const SUITES: Record<string, Suite> = { grid, crowded, lfu, operations, list, memory };
