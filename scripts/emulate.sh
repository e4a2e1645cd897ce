#!/usr/bin/env bash
# Install the wheel for another platform and test it under emulation, on x86 Debian.
#
#     scripts/emulate.sh arm|windows FOLDER [PYTEST ARGUMENTS]
#
# It needs micromamba, and Debian's qemu-user-static, or wine64 and binutils-mingw-w64-x86-64.
# FOLDER keeps the Python, the packages and the compiled kernels for the next run. Without
# arguments for pytest, it runs the kernels' tests, and on Windows also those of the engine and
# the saved files, and every command.
set -euo pipefail

install() {
    local conda_platform=$1 conda_packages=$2 requirements=$3
    shift 3
    local pip=(python3 -m pip install -q --no-compile --target site --python-version 3.12)
    pip+=(--only-binary :all: "${@/#/--platform=}")
    rm -rf checkout wheel site/i2sim*
    mkdir checkout
    cp -r "$checkout"/{pyproject.toml,README.md,.ci,i2sim,kernels,tables,tests} checkout
    python3 -m pip wheel -q --no-deps --wheel-dir wheel ./checkout
    rm -r checkout/{i2sim,kernels,tables}  # So the tests can find only the installed package.
    local wheel=(wheel/*.whl)
    # shellcheck disable=SC2086  # The lists are split into words on purpose.
    {
        [ -d python ] || micromamba create -qy -p "$PWD/python" -c conda-forge \
            --platform "$conda_platform" python=3.12 $conda_packages
        [ -d site ] || "${pip[@]}" "${wheel[0]}[plot,excel,parquet,dask]" pytest hypothesis $requirements
    }
    "${pip[@]}" --no-deps --upgrade "${wheel[0]}"
}

on_arm() {
    install linux-aarch64 "sysroot_linux-aarch64=2.28 libstdcxx" "" \
        manylinux_2_28_aarch64 manylinux_2_27_aarch64 manylinux2014_aarch64
    export PYTHONPATH=$PWD/site NUMBA_CACHE_DIR=$PWD/compiled
    local python=(qemu-aarch64-static -cpu neoverse-n1)
    python+=(-L "$PWD/python/aarch64-conda-linux-gnu/sysroot" "$PWD/python/bin/python3.12")
    cd checkout
    # An emulated Python cannot start another, so the tests that do are left out.
    [ $# -gt 0 ] || set -- tests/kernels --ignore tests/kernels/test_compiling.py \
        --ignore tests/kernels/test_side_by_side.py -k "not other_kind_of_processor"
    "${python[@]}" -m pytest "$@"
}

on_windows() {
    # pip reads the markers of this machine, so what only Windows needs is named. Later releases of
    # typer call functions that Wine 8 lacks, and so do Python's own _wmi and shutil.
    install win-64 "" "colorama tzdata typer==0.16.*" win_amd64
    echo 'import sys, _winapi; sys.modules["_wmi"] = None; del _winapi.CopyFile2' >site/sitecustomize.py
    # Packages written in Rust ask for random bytes by a name that Wine 8 has only in an older form.
    echo "EXPORTS ProcessPrng=advapi32.SystemFunction036" >forward.def
    x86_64-w64-mingw32-ld --shared --entry 0 forward.def -o python/bcryptprimitives.dll
    export WINEPREFIX=$PWD/wine WINEDEBUG=-all WINEDLLOVERRIDES=ucrtbase=n,b
    export WINEPATH=Z:$PWD/python/Library/bin PYTHONPATH=Z:$PWD/site
    local folder=$PWD
    python() { wine "$folder/python/python.exe" "$@" </dev/null 2>&1 | cat; }
    if [ $# -eq 0 ]; then
        # The commands start with no compiled code, so that the helpers compile side by side.
        rm -rf work && mkdir work
        (
            cd work
            export NUMBA_CACHE_DIR=compiled I2SIM_CACHE_DIR=cache
            python ../checkout/.ci/commands.py --no-dask
        ) >commands.txt || { tail -n 30 commands.txt; exit 1; }
        echo "Every command runs; $PWD/commands.txt has their output."
        # Under Wine, Dask's cluster does not start, and loky can hang on a pipe of its own.
        set -- tests/kernels tests/engine tests/storage --ignore tests/engine/test_dask.py -k "not loky"
    fi
    cd checkout
    NUMBA_CACHE_DIR=Z:$folder/compiled python -m pytest "$@"
}

main() {
    if [[ $# -lt 2 || ($1 != arm && $1 != windows) ]]; then
        echo "usage: $0 arm|windows FOLDER [PYTEST ARGUMENTS]" >&2
        exit 2
    fi
    checkout=$(cd "$(dirname "$0")/.." && pwd)
    export OPENBLAS_NUM_THREADS=1
    mkdir -p "$2/$1"
    cd "$2/$1"
    "on_$1" "${@:3}"
}

main "$@"; exit
