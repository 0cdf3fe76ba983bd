# Sourced by the scripts here: moves to the checkout and keeps builds in build/.

cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
export R_LIBS="${BOLTSSI_LIBRARY:-$PWD/build/library}"
export BOLTSSI_CARGO_TARGET="$PWD/build/cargo"
export CARGO_TARGET_DIR="$BOLTSSI_CARGO_TARGET"
mkdir -p build
