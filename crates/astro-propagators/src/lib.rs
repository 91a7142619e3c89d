//! Forces, orbit propagators and Lambert transfers.

#![forbid(unsafe_code)]
