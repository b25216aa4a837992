module.exports = {
  main: require('warmlist'),
  compat: require('warmlist/compat'),
  redis: require('warmlist/redis'),
  simulator: require('warmlist/simulator'),
  undici: require('warmlist/undici'),
};
