import { valueOf } from '../../../lib/cached';

export async function POST(request) {
  const { keys, padding } = await request.json();
  for (const key of keys) await valueOf(key, padding);
  return new Response();
}
