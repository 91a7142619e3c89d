//! Complex functions on the cycle, and the model's multilinear forms applied to them.

use epicycle_kernel::linalg::Complex64;
use epicycle_model::graph::Symbol;

use crate::CycleSystem;
use crate::pointwise::Pointwise;

/// A complex value for each entry of a profile.
pub(super) type Wave = Vec<Complex64>;

/// From the real profile at the start of `vector`, or from its real and imaginary `parts`.
pub(super) fn wave(vector: &[f64], length: usize, parts: usize) -> Wave {
    let imaginary = |k: usize| if parts == 2 { vector[length + k] } else { 0.0 };
    (0..length)
        .map(|k| Complex64::new(vector[k], imaginary(k)))
        .collect()
}

/// Applies a real multilinear `form` to complex vectors, part by part.
pub(super) fn complexify<E>(
    vectors: &[&[Complex64]],
    length: usize,
    mut form: impl FnMut(&[&[f64]]) -> Result<Vec<f64>, E>,
) -> Result<Wave, E> {
    let parts = vectors.iter().map(|vector| -> [Vec<f64>; 2] {
        <(Vec<_>, Vec<_>)>::from_iter(vector.iter().map(|z| (z.re, z.im))).into()
    });
    let (parts, mut sum) = (Vec::from_iter(parts), vec![Complex64::ZERO; length]);
    for choice in 0..1usize << vectors.len() {
        let chosen = Vec::from_iter(
            parts
                .iter()
                .enumerate()
                .map(|(k, parts)| &parts[choice >> k & 1][..]),
        );
        if chosen
            .iter()
            .all(|part| part.iter().any(|&entry| entry != 0.0))
        {
            let factor = Complex64::I.powu(choice.count_ones());
            sum.iter_mut()
                .zip(form(&chosen)?)
                .for_each(|(sum, value)| *sum += factor * value);
        }
    }
    Ok(sum)
}

/// The first three derivatives of G by the state, as exact directional derivatives. Each is compiled
/// when it is first needed, and no tensor is stored.
#[derive(Clone, Debug, Default)]
pub(super) struct Forms([Option<Pointwise>; 3]);

impl Forms {
    /// A v, B(v, w) or C(u, v, w) along the cycle `x`.
    pub fn apply(&mut self, system: &CycleSystem, x: &[f64], vectors: &[&[Complex64]]) -> Wave {
        let (mesh, n) = (&system.mesh, system.mesh.dimension);
        let form = self.0[vectors.len() - 1].get_or_insert_with(|| {
            let (mut graph, mut outputs) = (
                system.equations.graph.clone(),
                system.equations.field.clone(),
            );
            for order in 0..vectors.len() {
                let seeds = Vec::from_iter(
                    (0..n).map(|i| (Symbol::State(i), graph.symbol(Symbol::Free(order * n + i)))),
                );
                outputs = graph.differentiate(&outputs, &seeds);
            }
            Pointwise::new(&graph, &outputs)
        });
        let Ok(result) = complexify(vectors, mesh.length(), |parts| {
            let mut values = Vec::new();
            form.evaluate(mesh, &system.scalars, &[&[x], parts].concat(), &mut values);
            Ok::<_, std::convert::Infallible>(values)
        });
        result
    }
}
