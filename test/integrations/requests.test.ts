// What each framework makes of a request is a key that `byValue` can match.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import { byValue, memoize } from 'warmlist';

type Send = (path: string, headers: Record<string, string>) => Promise<unknown>;
/** Serves `/users/:id` while `use` runs, and shows `see` the parts of each request. */
type Serve = (see: (parts: object) => string, use: (send: Send) => Promise<void>) => Promise<void>;

async function onLoopback(listener, use: (send: Send) => Promise<void>) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  try {
    await use(async (path, headers) => (await fetch(origin + path, { headers })).text());
  } finally {
    server.close().closeAllConnections();
  }
}

const withExpress =
  (parser: string): Serve =>
  (see, use) => {
    const app = express().set('query parser', parser);
    app.get('/users/:id', ({ query, params, headers }, reply) => reply.send(see({ query, params, headers })));
    return onLoopback(app, use);
  };

const withFastify: Serve = async (see, use) => {
  const app = Fastify().get('/users/:id', async ({ query, params, headers }) =>
    see({ query, params, headers }),
  );
  await use((url, headers) => app.inject({ url, headers })).finally(() => app.close());
};

const withKoa: Serve = (see, use) => {
  const app = new Koa().use((context) => {
    context.body = see({ query: context.query, headers: context.headers, url: context.URL });
  });
  return onLoopback(app.callback(), use);
};

const withHono =
  (partsOf): Serve =>
  (see, use) => {
    const app = new Hono().get('/users/:id', (context) => context.text(see(partsOf(context.req))));
    return use(async (path, headers) => app.request(path, { headers }));
  };

const PARSED = { query: 2, params: 2, headers: 2 };

test.each<[string, Serve, object]>([
  ['Fastify', withFastify, PARSED],
  ['Express', withExpress('simple'), PARSED],
  ['Express with qs', withExpress('extended'), PARSED],
  ['Koa', withKoa, { query: 2, headers: 2, url: 3 }],
  ['Hono', withHono((req) => ({ query: req.queries(), params: req.param(), headers: req.header() })), PARSED],
  [
    'Hono’s raw request',
    withHono((req) => ({ query: new URL(req.url).searchParams, headers: req.raw.headers })),
    { query: 2, headers: 2 },
  ],
])('%s: equal requests hit, and a part that differs misses', async (_, serve, runsByPart) => {
  const memos = Object.keys(runsByPart).map(
    (name) => [name, memoize((part) => typeof part, { key: byValue })] as const,
  );
  const counts = (field) => Object.fromEntries(memos.map(([name, memo]) => [name, memo.stats()[field]]));
  const see = (parts) => memos.map(([name, memo]) => memo(parts[name])).join();
  await serve(see, async (send) => {
    for (let sent = 0; sent < 100; sent++) await send('/users/1?tag=a&tag=b&f[x]=1', { 'x-team': 'a' });
    expect(Object.values(counts('hits'))).toEqual(memos.map(() => 99));
    await send('/users/1?tag=a&tag=b&f[x]=2', { 'x-team': 'a' });
    await send('/users/2?tag=a&tag=b&f[x]=1', { 'x-team': 'b' });
    expect(counts('misses')).toEqual(runsByPart);
  });
});
