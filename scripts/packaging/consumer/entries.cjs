module.exports = {
  main: require('warmlist'),
  cluster: require('warmlist/cluster'),
  compat: require('warmlist/compat'),
  disk: require('warmlist/disk'),
  observe: require('warmlist/observe'),
  redis: require('warmlist/redis'),
  simulator: require('warmlist/simulator'),
  undici: require('warmlist/undici'),
};
