import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** The folder with the frameworks, for programs that run outside this one. */
export const FRAMEWORKS = join(__dirname, 'node_modules');

if (!existsSync(FRAMEWORKS))
  throw new Error(
    'The frameworks are not installed. Run `npm test`, or `npm run setup -- test/integrations`.',
  );
