#!/bin/sh
# Builds the release files into dist/: the wheel, the Raspberry Pi kernels for each system, and SHA256SUMS.
set -eu
cd "$(dirname "$0")/.."
rm -f dist/camd-*.whl dist/camd-*-kernels-*.tar.gz dist/SHA256SUMS
"${PYTHON:-python3}" -m pip wheel --quiet --no-deps --wheel-dir dist .
version=$(basename dist/camd-*.whl | cut -d - -f 2)
for suite in bookworm trixie; do
    deploy/kernels.sh $suite
    (cd "${CAMD_ARM_DIR:-build/arm}/$suite/kernels" && tar --create --gzip --owner 0 --group 0 --mode a+r manifest.json ./*.so) \
        >"dist/camd-$version-kernels-$suite-arm64.tar.gz"
done
cd dist
sha256sum camd-*.whl camd-*-kernels-*.tar.gz >SHA256SUMS
cat SHA256SUMS
