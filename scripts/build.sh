#!/usr/bin/env bash
# Compiles the SIMD kernels into a module that planner/ can import without reading a file, then all the TypeScript.
set -euo pipefail
cd "$(dirname "$0")/.."

kernels=planner/inference/kernels
generated=$kernels/simd-kernels.generated.ts

# A WebAssembly module works either on private memory or on memory that threads share, so there is one for each.
# The compiler is WebAssembly too, and V8 would spend longer optimizing it than it runs.
compile() {
  local name=$1
  shift
  node --liftoff-only "$(command -v asc)" $kernels/assembly/kernels.ts --outFile "build/$name.wasm" --runtime stub \
    --enable simd --importMemory --maximumMemory 65536 --optimizeLevel 3 --shrinkLevel 0 --noAssert --converge "$@"
  printf "export const %s: string = '%s';\n" "$name" "$(base64 <"build/$name.wasm" | tr -d '\n')"
}

if [ ! -f $generated ] || [ -n "$(find $kernels/assembly scripts/build.sh package-lock.json -newer $generated)" ]; then
  mkdir -p build
  {
    echo '// Made from assembly/ by npm run build.'
    compile SIMD_KERNELS
    compile SHARED_SIMD_KERNELS --enable threads --sharedMemory
  } >build/kernels.ts
  mv build/kernels.ts $generated
fi

# Files that have moved would otherwise stay behind, and be packed.
[ ! -d dist ] || find dist -name '*.js' | while read -r file; do
  source=${file#dist/}
  [ -f "${source%.js}.ts" ] || rm -f "${file%.js}".{js,js.map,d.ts}
done
tsc
chmod +x dist/bridge/cli/main.js
