// Works packages that use lru-cache, hard enough to fill their caches. Prints their results, and how many
// calls each made to the stand-in. The argument is a folder for glob to search.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { convert, resolve } from '@asamuzakjp/css-color';
import { BentoCache, bentostore } from 'bentocache';
import { memoryDriver } from 'bentocache/drivers/memory';
// The main entry of glob 13 is a bundle with lru-cache inside it, which no override reaches.
import * as glob from 'glob/raw';
import * as oldGlob from 'glob-10';
import hostedGitInfo from 'hosted-git-info';
import semver from 'semver';

/** Both builds of the project's own lru-cache, and of the one under glob 10, which npm installs apart. */
async function cacheClasses() {
  const classes = new Set();
  for (const chain of [['lru-cache'], ['glob-10', 'path-scurry', 'lru-cache']]) {
    const file = chain.reduce((from, name) => createRequire(from).resolve(name), import.meta.url);
    classes.add(createRequire(file)(file).LRUCache);
    classes.add((await import(pathToFileURL(file.replace('/dist/cjs/', '/dist/esm/')))).LRUCache);
  }
  return classes;
}

let calls = 0;
for (const LRUCache of await cacheClasses()) {
  if ('unsafeExposeInternals' in LRUCache) continue; // Only the original has this.
  for (const name of ['get', 'set']) {
    const method = LRUCache.prototype[name];
    LRUCache.prototype[name] = function (...args) {
      calls++;
      return method.apply(this, args);
    };
  }
}

/** Numbers below `range` in a fixed random order, with the small ones coming back most often. */
function requests(count, range) {
  let state = 1;
  const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
  return Array.from({ length: count }, () => Math.floor(random() ** 2 * range));
}

async function search({ Glob }) {
  const { scurry } = new Glob('*', { cwd: process.argv[2] });
  const options = { scurry: new scurry.constructor(process.argv[2], { childrenCacheSize: 32 }) };
  const found = [];
  for (const pattern of ['**', '**/*.ts', '*/{policy,keys}/*', '**/index.*', '*/../*/'])
    found.push(
      new Glob(pattern, options).walkSync().sort(),
      (await new Glob(pattern, options).walk()).sort(),
    );
  return [found, requests(2000, 600).map((n) => scurry.resolve(`a/../${n}`))];
}

function parseUrls() {
  const forms = [
    'github:user/',
    'git+ssh://git@gitlab.com/user/',
    'https://bitbucket.org/user/',
    'not a url ',
  ];
  const seen = new Set();
  return requests(20_000, 3000).map((n) => {
    const info = hostedGitInfo.fromUrl(`${forms[n % forms.length]}repo${n}#v1`);
    // The same object comes back for as long as it is cached, which shows each eviction.
    const wasCached = seen.has(info);
    seen.add(info);
    return [info?.https(), info?.tarball(), wasCached];
  });
}

function resolveColors() {
  return requests(6000, 5000).map((n) => [
    resolve(`color-mix(in srgb, hsl(${n / 10} 50% 50%), blue)`),
    convert.colorToHex(`rgb(${n % 256} ${n >> 8} 0)`),
  ]);
}

async function loadThroughBento() {
  const store = bentostore().useL1Layer(memoryDriver({ maxItems: 50, maxSize: 2000 }));
  const bento = new BentoCache({ default: 'memory', stores: { memory: store } });
  let loads = 0;
  const values = [];
  for (const n of requests(1000, 200)) {
    values.push(await bento.getOrSet({ key: `key${n}`, ttl: '1h', factory: () => `load ${++loads}` }));
    if (n % 17 === 0) await bento.delete({ key: `key${n}` });
  }
  await bento.disconnectAll();
  return values;
}

const WORK = {
  glob: () => search(glob),
  'glob-10': () => search(oldGlob),
  'hosted-git-info': parseUrls,
  '@asamuzakjp/css-color': resolveColors,
  bentocache: loadThroughBento,
  semver: () => requests(100, 9).map((n) => semver.satisfies('4.1.0', `>=${n}`)),
};

const report = {};
for (const [name, work] of Object.entries(WORK)) {
  calls = 0;
  report[name] = { results: await work(), calls };
}
console.log(JSON.stringify(report));
