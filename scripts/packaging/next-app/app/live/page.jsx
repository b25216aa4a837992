import { updateTag } from 'next/cache';
import { connection } from 'next/server';
import { valueOf } from '../../lib/cached';

async function update() {
  'use server';
  updateTag('live');
}

export default async function Live() {
  await connection();
  return (
    <form action={update}>
      <output>{await valueOf('live')}</output>
    </form>
  );
}
