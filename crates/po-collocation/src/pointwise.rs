//! Expressions evaluated at every node of a mesh, four nodes at a time.

use epicycle_jit::{Backend, Function};
use epicycle_kernel::Lanes;
use epicycle_model::Tape;
use epicycle_model::graph::{Graph, Id, Node, Symbol};

use crate::mesh::Mesh;
use crate::small::unrolled;

const LANES: usize = 4;

/// The time symbol is the position in [0, 1], and the parameters are the problem's scalars.
#[derive(Clone, Debug)]
pub(crate) struct Pointwise {
    function: Function<Lanes<LANES>>,
    reads_position: bool,
    inputs: Vec<Lanes<LANES>>,
    outputs: Vec<Lanes<LANES>>,
}

impl Pointwise {
    pub fn new(graph: &Graph, outputs: &[Id]) -> Self {
        let tape = Tape::new(graph, outputs);
        Self {
            reads_position: tape.nodes().contains(&Node::Symbol(Symbol::Time)),
            function: Function::new(tape, Backend::Auto),
            inputs: Vec::new(),
            outputs: vec![Lanes::splat(0.0); outputs.len()],
        }
    }

    /// Fills `results` with the outputs at each node in turn. The first of `profiles` is the state,
    /// and the others are the free symbols, `n` after `n`.
    pub fn evaluate(
        &mut self,
        mesh: &Mesh,
        scalars: &[f64],
        profiles: &[&[f64]],
        results: &mut Vec<f64>,
    ) {
        let (n, width, count) = (
            mesh.dimension,
            self.outputs.len(),
            mesh.length() / mesh.dimension,
        );
        self.inputs.clear();
        self.inputs
            .extend(scalars.iter().copied().map(Lanes::splat));
        self.function.set_parameters(&self.inputs);
        self.inputs.resize(n * profiles.len(), Lanes::splat(0.0));
        results.resize(count * width, 0.0);
        let mut positions = mesh.nodes().map(|node| node.0);
        unrolled!(n, {
            for (first, results) in (0..count)
                .step_by(LANES)
                .zip(results.chunks_mut((LANES * width).max(1)))
            {
                let nodes: [usize; LANES] =
                    std::array::from_fn(|lane| (first + lane).min(count - 1) * n);
                let time = match self.reads_position {
                    true => Lanes::from(nodes.map(|_| positions.next().unwrap_or(1.0))),
                    false => Lanes::splat(0.0),
                };
                for (index, profile) in profiles.iter().enumerate() {
                    let inputs = &mut self.inputs[index * n..][..n];
                    let states = nodes.map(|node| &profile[node..][..n]);
                    for (variable, input) in inputs.iter_mut().enumerate() {
                        *input = states.map(|state| state[variable]).into();
                    }
                }
                let (state, free) = self.inputs.split_at(n);
                self.function.evaluate(time, state, free, &mut self.outputs);
                scatter(&self.outputs, results);
            }
        });
    }
}

/// Writes the outputs of one lane after another, for as many lanes as fit.
#[inline(always)]
fn scatter(outputs: &[Lanes<LANES>], results: &mut [f64]) {
    let width = outputs.len();
    if results.len() == LANES * width {
        let (ab, cd) = results.split_at_mut(2 * width);
        let ((a, b), (c, d)) = (ab.split_at_mut(width), cd.split_at_mut(width));
        for ((((a, b), c), d), output) in a.iter_mut().zip(b).zip(c).zip(d).zip(outputs) {
            [*a, *b, *c, *d] = output.to_array();
        }
    } else {
        for (index, result) in results.iter_mut().enumerate() {
            *result = outputs[index % width][index / width];
        }
    }
}
