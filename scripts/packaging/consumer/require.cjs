const exercise = require('./exercise.cjs');

exercise(require('./entries.cjs')).then(console.log);
