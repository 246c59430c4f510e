// Loaded first into every server that the tour or chaos starts, in case its parent is killed outright.
process.once("disconnect", () => process.exit(1));
process.channel?.unref();
if (!process.connected) process.exit(1);
