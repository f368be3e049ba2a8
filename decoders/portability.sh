#!/usr/bin/env bash
# Builds and tests the kernel in the ways that `make test` does not. Run it as `make portability`.
# Usage: decoders/portability.sh BIN CHECK..., where BIN is the bin folder of the project's venv.
set -euo pipefail

bin=$(realpath "$1")
shift
cd "$(dirname "$0")/.."
work=$PWD/build/portability
export QCC_WERROR=ON CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-2}

need() {
  command -v "$1" >/dev/null || { echo "$1 is missing. On Debian: apt install $2" >&2; exit 1; }
}

# kernel_test NAME CMAKE_OPTION... builds $work/NAME/kernel_test.
# At -O3, GCC 12 warns falsely of comparisons between vectors of bytes.
kernel_test() {
  "$bin/cmake" -S decoders -B "$work/$1" --log-level=WARNING -DQCC_TESTS=ON \
    -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS_RELEASE=-O2 -DCMAKE_RULE_MESSAGES=OFF "${@:2}"
  MAKEFLAGS= "$bin/cmake" --build "$work/$1" -- --silent
}

# Builds a wheel, repairs it, and tests it in a new environment whose PATH holds no compiler.
test_wheel() {
  local home=$work/$1
  rm -rf "$home"
  "$bin/python" -m pip wheel --quiet --no-deps --wheel-dir "$home/raw" .
  PATH=$bin:$PATH auditwheel repair --wheel-dir "$home/repaired" "$home"/raw/*.whl
  "$bin/python" -m venv "$home/venv"
  (
    PATH=$home/venv/bin
    unset CC CXX
    export OMP_NUM_THREADS=1
    python -m pip install --quiet "$home"/repaired/*.whl pytest hypothesis pymatching
    python -c 'import qcc_ft, sys; sys.exit(not qcc_ft.__file__.startswith(sys.prefix))'
    qcc-ft gen --code gf4-d3 --k 2 --p 0.001 --out "$home/memory.stim"
    qcc-ft describe "$home/memory.stim"
    pytest -q -p no:cacheprovider tests/answers tests/decoders/test_decoder_{truth,invariance}.py
  )
}

for check in "$@"; do
  echo "== $check"
  start=$SECONDS
  case $check in
    clang)
      need clang++ clang
      kernel_test clang -DCMAKE_CXX_COMPILER=clang++
      "$work/clang/kernel_test"
      CXX=clang++ test_wheel clang-wheel
      ;;
    aarch64)
      need aarch64-linux-gnu-g++ g++-aarch64-linux-gnu
      need qemu-aarch64 qemu-user
      kernel_test aarch64 -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
        -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_EXE_LINKER_FLAGS=-static
      qemu-aarch64 "$work/aarch64/kernel_test"
      ;;
    threads)
      kernel_test threads -DQCC_SANITIZE=thread
      "$work/threads/kernel_test"
      ;;
    wheel)
      test_wheel wheel
      ;;
    *)
      echo "Unknown check '$check'. Choose from: clang, aarch64, threads, wheel." >&2
      exit 2
      ;;
  esac
  echo "== $check passed in $((SECONDS - start)) s"
done
