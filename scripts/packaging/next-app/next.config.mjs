import recipe from './recipe.config.mjs';

// Without `agentUpgrade: false`, a build asks the network about newer releases.
export default { ...recipe, experimental: { agentUpgrade: false, cpus: 1 } };
