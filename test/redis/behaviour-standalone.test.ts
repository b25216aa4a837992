import { testBehaviour } from './support/behaviour.js';
import { MAIN_CLIENTS, useFleet } from './support/fleet.js';
import { testLoading } from './support/loading.js';
import { describeOverClients, RedisServer } from './support/servers.js';

describeOverClients('TieredCache on one Redis', MAIN_CLIENTS, (clientName) => {
  let servers: RedisServer[];
  beforeAll(async () => void (servers = [await new RedisServer().start()]));
  afterAll(() => Promise.all(servers.map((server) => server.remove())));
  const fleet = useFleet(() => ({ port: servers[0].port }), clientName);

  testBehaviour(fleet, () => servers);
  testLoading(fleet, () => servers);
});
