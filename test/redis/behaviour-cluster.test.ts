import { testBehaviour } from './support/behaviour.js';
import { MAIN_CLIENTS, useFleet } from './support/fleet.js';
import { testLoading } from './support/loading.js';
import { describeOverClients, startCluster, type RedisServer } from './support/servers.js';

describeOverClients('TieredCache on a Cluster', MAIN_CLIENTS, (clientName) => {
  let servers: RedisServer[];
  beforeAll(async () => void (servers = await startCluster()));
  afterAll(() => Promise.all(servers.map((server) => server.remove())));
  const fleet = useFleet(() => ({ port: servers[0].port, isCluster: true }), clientName);

  testBehaviour(fleet, () => servers);
  testLoading(fleet, () => servers);
});
