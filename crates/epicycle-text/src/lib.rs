//! Reads text files the way people save them.
//!
//! Every reader in Epicycle gets its text from here, so that none of them knows about encodings:
//! what comes out is UTF-8 with `\n` line ends, plain spaces and plain minus signs, and has the
//! same lines as the file.
//!
//! ```
//! let saved = "\u{feff}x\u{a0}= \u{2212}1.5D2\r\n";
//! assert_eq!(epicycle_text::decode(saved.as_bytes()).as_deref(), Some("x = -1.5D2\n"));
//! assert_eq!(epicycle_text::number("-1.5D2"), Some(-150.0));
//! assert_eq!(epicycle_text::closest("sigam", ["r", "sigma"]), Some("sigma"));
//! ```

#![forbid(unsafe_code)]

mod decode;
mod file;
mod words;

pub use decode::{decode, normalize};
pub use file::{Error, read, read_bytes};
pub use words::{closest, number};
