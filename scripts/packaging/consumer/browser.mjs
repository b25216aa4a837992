import * as main from 'warmlist';
import * as compat from 'warmlist/compat';
import exercise from './exercise.cjs';

globalThis.outcome = exercise({ main, compat });
