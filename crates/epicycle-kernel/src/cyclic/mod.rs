//! Bordered cyclic block-bidiagonal systems: the linear algebra of periodic boundary-value problems.
//!
//! The unknowns are N vectors xᵢ of length n and a vector p of q extra unknowns. The equations are
//!
//! ```text
//! Aᵢ xᵢ + Bᵢ xᵢ₊₁ + Cᵢ p = rᵢ     for i = 0, ..., N - 1, where x_N is x₀,
//! ```
//!
//! and any number of dense border rows. A vector of unknowns is laid out as x₀, ..., x_N₋₁, p, and
//! a right-hand side as r₀, ..., r_N₋₁ and then the border's. An antiperiodic or twisted closure is
//! just another last B.
//!
//! [`CyclicQr`] is an orthogonal factorisation of the whole matrix, border included, in the manner
//! of S. J. Wright, SIAM J. Sci. Stat. Comput. 13 (1992). No product of blocks is ever formed, so it
//! is stable however fast solutions grow. Time and memory are linear in N.
//!
//! ```
//! use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
//!
//! // 2 xᵢ - xᵢ₊₁ + p = 4 around a ring of 1000, with the border row x₀ = 1.
//! let mut matrix = CyclicMatrix::new(1000, 1, 1, 1);
//! for i in 0..1000 {
//!     let [a, b, c] = matrix.blocks_mut(i);
//!     (a[0], b[0], c[0]) = (2.0, -1.0, 1.0);
//! }
//! matrix.border_mut(0)[0] = 1.0;
//! let mut right = vec![4.0; 1001];
//! right[1000] = 1.0;
//!
//! let (mut qr, mut solution) = (CyclicQr::default(), vec![0.0; 1001]);
//! qr.factor(&matrix)?;
//! qr.solve(&right, &mut solution)?;
//! assert!((solution[1000] - 3.0).abs() < 1e-12);
//! # Ok::<(), epicycle_kernel::Error>(())
//! ```

mod factor;
mod matrix;
mod panel;
mod solve;

pub use factor::CyclicQr;
pub use matrix::CyclicMatrix;
