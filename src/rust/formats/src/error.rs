use std::io;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, PartialEq, Eq)]
pub enum Error {
    Cancelled,
    /// Sentences for the user, which name the file and the cause.
    Refused(String),
}

impl Error {
    /// `fault` continues a sentence that starts with the file's name.
    pub(crate) fn of_file(path: &Path, fault: &str) -> Self {
        Self::Refused(format!("{path:?} {fault}"))
    }

    pub(crate) fn damaged(path: &Path, cause: &str) -> Self {
        Self::of_file(path, &format!("is truncated or corrupt: {cause}. Copy or write it again."))
    }

    pub(crate) fn reading(path: &Path, cause: &io::Error) -> Self {
        Self::Refused(format!("Cannot read {path:?}: {cause}."))
    }

    pub(crate) fn writing(path: &Path, cause: &io::Error) -> Self {
        Self::Refused(format!("Cannot write {path:?}: {cause}. Choose another `cache`."))
    }
}

/// The start of a field, quoted for a message.
pub(crate) fn excerpt(field: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&field[..field.len().min(40)]))
}
