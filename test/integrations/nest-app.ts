// `@memoized` among NestJS's own decorators.
import 'reflect-metadata';
import assert from 'node:assert/strict';
import * as nest from '@nestjs/common';
import { NestFactory, Reflector } from '@nestjs/core';
import { Cron, ScheduleModule, SchedulerRegistry } from '@nestjs/schedule';
import { map } from 'rxjs';
import { memoized } from 'warmlist';

const { applyDecorators, Controller, Get, Header, HttpCode, Injectable, Module, Param } = nest;
const { SetMetadata, UseGuards, UseInterceptors } = nest;

@Injectable()
class RoleGuard implements nest.CanActivate {
  constructor(private readonly reflector: Reflector) {}

  canActivate(context: nest.ExecutionContext): boolean {
    const role = this.reflector.get('role', context.getHandler());
    return role === undefined || context.switchToHttp().getRequest().headers.role === role;
  }
}

const wrap: nest.NestInterceptor = { intercept: (_, next) => next.handle().pipe(map((data) => ({ data }))) };

function orders<T>(items: T[]): T[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((first) =>
    orders(items.filter((item) => item !== first)).map((rest) => [first, ...rest]),
  );
}

/** The decorators of one route, in every order, both stacked and combined by `applyDecorators`. */
const ROUTES = orders([0, 1, 2, 3, 4]).flatMap((order) =>
  ['stacked', 'combined'].map((form) => {
    const path = `${form}-${order.join('')}`;
    const all = [
      Get(`${path}/:id`),
      memoized(),
      UseGuards(RoleGuard),
      SetMetadata('role', 'admin'),
      UseInterceptors(wrap),
    ] as MethodDecorator[];
    const chosen = order.map((at) => all[at]);
    return { path, decorators: form === 'stacked' ? chosen : [applyDecorators(...chosen)] };
  }),
);

@Controller()
class Routes {
  runs = 0;

  @Get('denied')
  @memoized()
  @UseGuards({ canActivate: () => false })
  denied(): string {
    return 'secret';
  }

  @memoized()
  @Get('sum/:a')
  @HttpCode(202)
  @Header('x-kind', 'sum')
  async sum(
    @Param('a', nest.ParseIntPipe) a: number,
    @nest.Query('b', nest.ParseIntPipe) b: number,
  ): Promise<number[]> {
    return [a + b, ++this.runs];
  }
}

for (const { path, decorators } of ROUTES) {
  let runs = 0;
  const descriptor = { value: (id: string) => [id, ++runs], writable: true, configurable: true };
  Object.defineProperty(Routes.prototype, path, descriptor);
  Param('id')(Routes.prototype, path, 0);
  Object.defineProperty(
    Routes.prototype,
    path,
    Reflect.decorate(decorators, Routes.prototype, path, descriptor),
  );
}

@Injectable()
class Jobs {
  runs: string[] = [];

  @memoized()
  @Cron('0 0 1 1 *', { name: 'under' })
  under(): void {
    this.runs.push('under');
  }

  @Cron('0 0 1 1 *', { name: 'over' })
  @memoized()
  over(): void {
    this.runs.push('over');
  }
}

@Module({ imports: [ScheduleModule.forRoot()], controllers: [Routes], providers: [Jobs] })
class App {}

async function main(): Promise<void> {
  const app = await NestFactory.create(App, { logger: false, abortOnError: false });
  await app.listen(0, '127.0.0.1');
  try {
    const origin = await app.getUrl();
    const get = async (path: string, role = ''): Promise<unknown[]> => {
      const response = await fetch(`${origin}/${path}`, { headers: { role } });
      const body = await response.text();
      return response.ok
        ? [response.status, JSON.parse(body), response.headers.get('x-kind')]
        : [response.status];
    };
    assert.deepEqual(await get('denied'), [403]);
    for (const [path, body] of [
      ['1?b=2', [3, 1]],
      ['1?b=2', [3, 1]],
      ['1?b=3', [4, 2]],
    ])
      assert.deepEqual(await get(`sum/${path}`), [202, body, 'sum']);
    for (const { path } of ROUTES) {
      const allowed = [200, { data: ['a', 1] }, null];
      const answers = [];
      for (const role of ['guest', 'admin', 'admin', 'guest']) answers.push(await get(`${path}/a`, role));
      assert.deepEqual(answers, [[403], allowed, allowed, [403]], path);
    }
    for (const name of ['under', 'over', 'under', 'over'])
      await app.get(SchedulerRegistry).getCronJob(name).fireOnTick();
    assert.deepEqual(app.get(Jobs).runs, ['under', 'over']);
  } finally {
    await app.close();
  }
  console.log('passed');
}

void main();
