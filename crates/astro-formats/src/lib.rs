//! Readers and writers for the files of flight dynamics.

#![forbid(unsafe_code)]
