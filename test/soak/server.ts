// The example service, with a budget or with generous counts. It tells its parent its port, and its memory when asked.
import { setImmediate } from 'node:timers/promises';
import { createBudget, createService } from '../../examples/budget-service.js';

const budget = process.argv[2] === 'budget' ? createBudget() : undefined;
const server = createService(budget ? { budget } : { max: 100_000 });
server.listen(0, '127.0.0.1', () => process.send(server.address()));

process.on('disconnect', () => process.exit());
process.on('message', async () => {
  gc();
  await setImmediate();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const { maxSize, calculatedSize } = budget;
  process.send({ bytes: heapUsed + arrayBuffers, maxSize, calculatedSize, members: budget.report() });
});
