import { valueOf } from '../lib/cached';

export default async function Prerendered() {
  return <output>{await valueOf('prerendered')}</output>;
}
