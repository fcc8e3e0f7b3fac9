// Flags for the programs that tests start, which NODE_OPTIONS cannot hold itself. Most of those end within seconds,
// before optimised code would pay. The first two are those of `--liftoff-only`.
const runsLong = /vitest|task-process|next/.test(process.argv[1] ?? '');
require('node:v8').setFlagsFromString(`--no-wasm-tier-up --no-wasm-dynamic-tiering${runsLong ? '' : ' --no-opt'}`);
