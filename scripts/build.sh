#!/usr/bin/env bash
# Compiles the SIMD kernels into a module that planner/ can import without reading a file, then all the TypeScript.
set -euo pipefail
cd "$(dirname "$0")/.."

mkdir -p build
asc planner/inference/kernels/assembly/kernels.ts --outFile build/kernels.wasm \
  --runtime stub --enable simd --optimizeLevel 3 --shrinkLevel 0 --noAssert --converge
printf "// Made from assembly/kernels.ts by npm run build.\nexport const SIMD_KERNELS: string = '%s';\n" \
  "$(base64 <build/kernels.wasm | tr -d '\n')" >planner/inference/kernels/simd-kernels.generated.ts

tsc
chmod +x dist/bridge/cli/main.js
