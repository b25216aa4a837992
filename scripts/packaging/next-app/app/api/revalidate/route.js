import { revalidatePath, revalidateTag } from 'next/cache';

export async function POST(request) {
  const { tags = [], profile, path } = await request.json();
  for (const tag of tags) revalidateTag(tag, profile);
  if (path !== undefined) revalidatePath(path);
  return new Response();
}
