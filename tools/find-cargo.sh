# Sourced by configure and configure.win. Sets `cargo` to a usable cargo, or stops.

oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' src/rust/Cargo.toml)

refuse() {
  echo "ERROR: $1" >&2
  echo "boltssi needs Rust $oldest or later. Install or update it with rustup" >&2
  echo "(https://rustup.rs), then install the package again." >&2
  exit 1
}

# R is often started without the shell profile that puts rustup's folder on the PATH.
PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
cargo=$(command -v cargo) || refuse "cargo was not found."
rustc=$(command -v rustc) || refuse "rustc was not found."
found=$("$rustc" --version) || refuse "rustc does not run."
echo "using $("$cargo" --version)"
echo "using $found"

new_enough=$(echo "$found $oldest" | awk '{
  split($2, have, "."); split($NF, need, ".")
  print (have[1] + 0 > need[1] + 0 || (have[1] == need[1] && have[2] + 0 >= need[2] + 0))
}')
[ "$new_enough" = 1 ] || refuse "this Rust is too old: $found."

# Writes a Makevars file from the template, for a target (empty for the host's own)
# and the system libraries that Rust's standard library needs there.
write_makevars() {
  {
    echo "RUST_BIN = $(dirname "$cargo"):$(dirname "$rustc")"
    echo "RUST_TARGET = $2"
    echo "RUST_LIBS = $3"
    cat src/Makevars.in
  } >"$1"
}
