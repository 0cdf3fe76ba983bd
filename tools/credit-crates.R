# Prints inst/AUTHORS from the manifests in a folder of vendored crates.

crates <- list.dirs(commandArgs(trailingOnly = TRUE)[1L], recursive = FALSE)

# The strings of one key in the [package] table, which comes first.
field <- function(manifest, key) {
  pattern <- paste0("\n", key, " = (\"[^\n]*\"|\\[[^]]*\\])")
  value <- regmatches(manifest, regexpr(pattern, manifest))
  strings <- unlist(regmatches(value, gregexpr("\"[^\"]*\"", value)))
  trimws(gsub("\"|<[^>]*>", "", strings))
}

cat(
  "The source tarball bundles these Rust crates in src/rust/vendor.tar.xz, each with",
  "its own licence files.",
  sep = "\n"
)
for (crate in crates) {
  manifest <- paste(readLines(file.path(crate, "Cargo.toml"), encoding = "UTF-8"), collapse = "\n")
  name <- field(manifest, "name")
  authors <- field(manifest, "authors")
  if (length(authors) == 0L) authors <- paste("the", name, "developers")
  cat(sprintf("\n%s %s (%s)\n", name, field(manifest, "version"), field(manifest, "license")))
  cat(strwrap(toString(authors), 80L, 2L, 2L), sep = "\n")
}
