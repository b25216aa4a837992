import { connection } from 'next/server';
import { userOf } from '../../../lib/shared';
import { userOf as unshared } from '../../../lib/unshared';

const functionFor = (request) => (request.nextUrl.searchParams.has('unshared') ? unshared : userOf);

export async function GET(request) {
  await connection();
  return Response.json((await functionFor(request)('ada')).loadedAt);
}

export function POST(request) {
  return Response.json(functionFor(request).invalidateTag('user:ada'));
}
