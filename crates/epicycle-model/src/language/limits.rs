//! What a model may not exceed. `docs/model-language.md` states the same figures.

/// Bytes of text, included files counted in; also the size of a table's file.
pub const BYTES: usize = 16 << 20;
/// Included files.
pub const INCLUDES: usize = 100;
/// Parentheses within parentheses.
pub const NESTING: usize = 200;
/// Functions, sums and conditionals being expanded within one another.
pub const EXPANSION_DEPTH: usize = 256;
/// Elements of one array.
pub const ARRAY: usize = 100_000;
/// Statements, once arrays are expanded.
pub const STATEMENTS: usize = 500_000;
/// Points of a table.
pub const TABLE: usize = 1_000_000;
/// Characters of a name.
pub const NAME: usize = 200;
/// Arguments of a function.
pub const ARGUMENTS: usize = 64;
/// Distinct operations of the expanded model.
pub const NODES: usize = 2_000_000;
/// Operations expanded, repeats included.
pub const STEPS: usize = 20_000_000;
/// The order of a Bessel function.
pub const BESSEL_ORDER: i64 = 1000;
/// Warnings kept.
pub const WARNINGS: usize = 20;
