//! Removable singularities, such as that of `u/(1 - exp(-u))` at `u = 0`.
//!
//! Near such a point a quotient loses digits, and each further derivative or Taylor coefficient
//! loses more, so giving it a value at the point alone would not help. Instead every quotient is
//! flattened into [factors](product). A factor that [vanishes](vanishing) with some `w` is written
//! as `w` times a [regular] function, and `w` is cancelled against a factor on the other side that
//! is [proportional](proportion) to it. Quotients in which nothing cancels stay as they were written.

mod overflow;
mod product;
mod proportion;
mod regular;
mod vanishing;

use crate::graph::{Binary, Graph, Id, Node, Unary};
use product::Product;
use proportion::Samples;
use vanishing::Vanishing;

/// The most pairs of factors cancelled in one quotient.
const MOST_PAIRS: usize = 8;

/// `roots`, with the same values, but regular where numerator and denominator vanish together, or
/// [overflow] together.
pub(crate) fn regularize(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let roots = cancel_zeros(graph, roots);
    overflow::avoid(graph, &roots)
}

fn cancel_zeros(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let mut divides = Vec::new();
    if !note_divisors(graph, &mut divides) {
        return roots.to_vec();
    }
    let mut samples = Samples::default();
    graph.rewrite(roots, |graph, old, node| {
        let id = if graph.node(old) == node {
            old
        } else {
            graph.insert(node)
        };
        note_divisors(graph, &mut divides);
        if divides[id.index()] {
            cancel(graph, &mut samples, id)
        } else {
            id
        }
    })
}

/// Extends `divides`, which says of each node whether it is a product with a divisor that is no
/// constant. Returns whether any new node is.
fn note_divisors(graph: &Graph, divides: &mut Vec<bool>) -> bool {
    let known = divides.len();
    for index in known..graph.size() {
        divides.push(match graph.node(Id::new(index)) {
            Node::Binary(Binary::Div, a, b) => divides[a.index()] || graph.as_constant(b).is_none(),
            Node::Binary(Binary::Mul, a, b) => divides[a.index()] || divides[b.index()],
            Node::Unary(Unary::Neg, a) => divides[a.index()],
            _ => false,
        });
    }
    divides[known..].contains(&true)
}

/// A way for a factor to be zero: it is `zero` itself, or it vanishes with it.
struct Candidate {
    factor: Id,
    above: bool,
    zero: Id,
    vanishing: Option<Vanishing>,
}

fn cancel(graph: &mut Graph, samples: &mut Samples, id: Id) -> Id {
    let mut product = Product::of(graph, id);
    let mut changed = product
        .cancelled
        .iter()
        .any(|&factor| samples.varies(graph, factor));
    for _ in 0..MOST_PAIRS {
        let candidates = candidates(graph, samples, &product);
        let above = candidates.iter().filter(|candidate| candidate.above);
        let mut pairs =
            above.flat_map(|a| candidates.iter().filter(|b| !b.above).map(move |b| (a, b)));
        let found = pairs.find_map(|(a, b)| {
            let ratio = (a.vanishing.is_some() || b.vanishing.is_some())
                .then(|| samples.ratio(graph, a.zero, b.zero))??;
            Some((a, b, ratio))
        });
        let Some((above, below, ratio)) = found else {
            break;
        };
        for candidate in [above, below] {
            if let Some(vanishing) = &candidate.vanishing {
                let power = product.remove(candidate.factor);
                vanishing.multiply(graph, &mut product, power);
            }
        }
        let power = product.remove(above.zero);
        product.multiply(graph, ratio, power);
        product.multiply(graph, below.zero, power);
        changed = true;
    }
    if changed { product.build(graph) } else { id }
}

fn candidates(graph: &mut Graph, samples: &mut Samples, product: &Product) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for &(factor, power) in &product.factors {
        let above = power > 0;
        candidates.push(Candidate {
            factor,
            above,
            zero: factor,
            vanishing: None,
        });
        let Some(vanishing) = Vanishing::of(graph, factor) else {
            continue;
        };
        let varies = samples.varies(graph, factor);
        for (zero, power) in Product::of(graph, vanishing.zero).factors {
            // No trajectory meets the zero of k in sin(k x)/k, so it is not worth the cost.
            if power > 0 && samples.varies(graph, zero) == varies {
                candidates.push(Candidate {
                    factor,
                    above,
                    zero,
                    vanishing: Some(vanishing.clone()),
                });
            }
        }
    }
    candidates
}
