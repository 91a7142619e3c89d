//! Reading a whole file, up to a limit.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Why a file gave no text.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say what the fields are")]
pub enum Error {
    #[error("cannot read {}: there is no such file", path.display())]
    #[non_exhaustive]
    Missing { path: PathBuf },
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Unreadable { path: PathBuf, cause: String },
    #[error("{} is larger than the limit of {limit} bytes", path.display())]
    #[non_exhaustive]
    TooLarge { path: PathBuf, limit: usize },
    #[error("{} is not a text file", path.display())]
    #[non_exhaustive]
    Binary { path: PathBuf },
}

/// The [decoded](crate::decode) text of the file at `path`, if it has at most `limit` bytes.
pub fn read(path: impl AsRef<Path>, limit: usize) -> Result<String, Error> {
    let path = path.as_ref();
    crate::decode(&read_bytes(path, limit)?).ok_or_else(|| Error::Binary { path: path.into() })
}

/// The content of the file at `path` as it is, if it has at most `limit` bytes.
pub fn read_bytes(path: impl AsRef<Path>, limit: usize) -> Result<Vec<u8>, Error> {
    let path = path.as_ref().to_owned();
    match bytes(&path, limit as u64) {
        Ok(Some(bytes)) => Ok(bytes),
        Ok(None) => Err(Error::TooLarge { path, limit }),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Err(Error::Missing { path }),
        Err(error) => Err(Error::Unreadable {
            path,
            cause: error.to_string(),
        }),
    }
}

fn bytes(path: &Path, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let file = File::open(path)?;
    if file.metadata()?.len() > limit {
        return Ok(None);
    }
    // Pipes and devices report no length, so the limit also applies while reading.
    let mut bytes = Vec::new();
    file.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}
