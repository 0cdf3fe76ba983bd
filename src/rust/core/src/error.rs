use std::fmt;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    Cancelled,
    /// The column with this index holds an infinite value.
    Infinite(usize),
    /// More pairs pass the selection than the caller has memory for.
    TooManyHits,
    OutOfMemory,
    NoConvergence,
    /// Anything else, as a sentence for the user.
    Other(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cancelled => f.write_str("Interrupted."),
            Self::Infinite(column) => write!(f, "Column {} holds Inf or -Inf.", column + 1),
            Self::TooManyHits => f.write_str(
                "More pairs pass than fit in memory. \
                 Raise `threshold`, lower `alpha` or set `keep`.",
            ),
            Self::OutOfMemory => f.write_str(
                "Out of memory. Give R more, lower `keep` or `threads`, \
                 or screen part of the pairs at a time with `between`.",
            ),
            Self::NoConvergence => f.write_str("A model fit did not converge."),
            Self::Other(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}
