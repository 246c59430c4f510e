// pnpm's hooks for `pnpm pack-all`. The @oncerpc names on a registry are not ours, yet npm looks a
// dependency up there even when another tarball supplies it, and installs it when none does. It
// does neither for an optional peer.
function beforePacking(manifest) {
  for (const [name, range] of Object.entries(manifest.dependencies ?? {})) {
    if (!name.startsWith("@oncerpc/")) continue;
    delete manifest.dependencies[name];
    manifest.peerDependencies = { ...manifest.peerDependencies, [name]: range };
    manifest.peerDependenciesMeta = {
      ...manifest.peerDependenciesMeta,
      [name]: { optional: true },
    };
  }
  return manifest;
}

module.exports = { hooks: { beforePacking } };
