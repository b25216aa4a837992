import { valueOf } from '../../../lib/cached';

export async function GET(request) {
  return new Response(await valueOf(request.nextUrl.searchParams.get('key')));
}
