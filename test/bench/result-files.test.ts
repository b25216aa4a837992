import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeResultFiles, type Measured } from '../../bench/result-files.js';
import { useFolder } from '../disk/support.js';

const place = useFolder();
const rowsOf = (file) => readFileSync(join(place.folder, file), 'utf8').trim().split('\n').slice(1);
const publish = (suites) => writeResultFiles(place.folder, ['first', 'second'], suites);

function measured(changes: Partial<Measured> = {}): Measured {
  return {
    title: 'Reads',
    unit: 'ns',
    takesMedian: false,
    samples: { 'int, hit': { ours: [12, 10, 15], theirs: [2500.4, 3000, 2000.4] }, miss: { ours: [1.26] } },
    summary: { 'ours over theirs': 2 },
    machine: 'Node v24',
    workloads: 'real traces',
    ...changes,
  };
}

test.each([
  ['the lowest round', {}, ['"int, hit",ours,10,20', '"int, hit",theirs,2000,25', 'miss,ours,1.3,']],
  [
    'the median',
    { takesMedian: true },
    ['"int, hit",ours,12,21', '"int, hit",theirs,2500,20', 'miss,ours,1.3,'],
  ],
  ['a multiple of a speed', { relativeTo: 'theirs' }, ['"int, hit",ours,200.04,', 'miss,ours,1.3,']],
])('a suite has a row for each measured cell, with %s', (_, changes, rows) => {
  publish({ first: measured(changes) });
  expect(rowsOf('first.csv')).toEqual(rows);
});

test('a run replaces all of its own suites, and the others keep their figures and their machine', () => {
  publish({ first: measured(), second: measured({ medianSummary: { 'ours over theirs': 1.5 } }) });
  const kept = rowsOf('second.csv');
  publish({ first: measured({ machine: 'Node v22', samples: { miss: { ours: [7] } }, summary: {} }) });
  expect([rowsOf('first.csv'), rowsOf('second.csv')]).toEqual([['miss,ours,7,'], kept]);
  expect(rowsOf('index.csv')).toEqual([
    'first,Reads,ns,lowest,1,Node v22,real traces',
    'second,Reads,ns,lowest,3,Node v24,real traces',
  ]);
  expect(rowsOf('summary.csv')).toEqual(['second,ours over theirs,2.00,1.50']);
});
