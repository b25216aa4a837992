import * as main from 'warmlist';
import * as cluster from 'warmlist/cluster';
import * as compat from 'warmlist/compat';
import * as disk from 'warmlist/disk';
import * as observe from 'warmlist/observe';
import * as redis from 'warmlist/redis';
import * as simulator from 'warmlist/simulator';
import * as undici from 'warmlist/undici';
import exercise from './exercise.cjs';

console.log(await exercise({ main, cluster, compat, disk, observe, redis, simulator, undici }));
