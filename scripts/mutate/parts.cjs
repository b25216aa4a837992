// What is mutated, and the tests that are to notice. The quickest come first, since a run ends at its first failure.
// `evictions` are the ways to evict that the tests run under. Two are enough to take both ways through the engine.
const words = (text) => text.trim().split(/\s+/);

module.exports = {
  policy: {
    source: 'src/cache/policy/adaptive/*.ts',
    evictions: 'adaptive,adaptive with costs',
    tests: words(`cache/adaptive-steering cache/adaptive-rules cache/adaptive-parts cache/snapshot`),
  },
  writes: {
    source: 'src/cache/engine/*.ts',
    evictions: 'lru,gdsf with load times',
    tests:
      words(`cache/engine-edges cache/time cache/sweeping cache/set-ttl cache/load-endings cache/loading-edges
      cache/late-invalidations cache/loading cache/writes-and-loads cache/invalidation cache/own-lifetimes
      cache/from-the-value cache/refresh cache/old-values cache/remembered-errors cache/context cache/hosts
      cache/contract cache/snapshot cache/own-policy cache/compaction budget/rules memoize/memoize memoize/results
      cache/model`),
  },
  loads: {
    source: 'src/cache/loading/*.ts',
    evictions: 'gdsf with load times',
    tests:
      words(`cache/load-endings cache/loading-edges cache/late-invalidations cache/loading cache/writes-and-loads cache/self-waits cache/invalidation
      cache/refresh cache/old-values cache/remembered-errors cache/own-lifetimes cache/set-ttl cache/from-the-value
      cache/hosts cache/context cache/discards memoize/memoize memoize/results cache/loading-model cache/orderings`),
  },
  budget: {
    source: 'src/cache/budget/*.ts',
    evictions: 'lru,adaptive with costs',
    tests: words(`budget/parts budget/pool budget/sampler budget/rules budget/sizes budget/pinned`),
  },
};
