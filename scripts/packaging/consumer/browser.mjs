import * as main from 'warmlist';
import * as compat from 'warmlist/compat';
import * as observe from 'warmlist/observe';
import exercise from './exercise.cjs';

globalThis.outcome = exercise({ main, compat, observe });
