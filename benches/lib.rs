//! Holds the manual's Rust as doctests, since a published crate cannot reach the pages.

#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../docs/extending.md")]
    struct Extending;
    #[doc = include_str!("../docs/galactic-orbits.md")]
    struct GalacticOrbits;
    #[doc = include_str!("../docs/integration.md")]
    struct Integration;
    #[doc = include_str!("../docs/propagation.md")]
    struct Propagation;
}
