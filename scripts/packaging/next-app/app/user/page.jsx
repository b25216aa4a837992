import { connection } from 'next/server';
import { userOf } from '../../lib/shared';
import { userOf as unshared } from '../../lib/unshared';

export default async function User({ searchParams }) {
  await connection();
  const user = await ('unshared' in (await searchParams) ? unshared : userOf)('ada');
  return <output>{user.loadedAt}</output>;
}
