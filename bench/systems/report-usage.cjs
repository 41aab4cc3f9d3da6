// Loaded before a timed program, to learn its CPU time and peak memory.
process.on('exit', () =>
  require('node:fs').writeFileSync(process.env.USAGE_REPORT, JSON.stringify(process.resourceUsage())),
);
