//! Regrouping that saves convolutions and intermediate series.

use rustc_hash::FxHashMap;

use super::Rule;
use super::pool::{Pool, Tail};

pub(super) fn fuse(pool: &mut Pool, observed: &[usize]) {
    flatten_sums(pool, observed);
    let uses = pool.uses(observed);
    for series in (0..uses.len()).filter(|&series| uses[series] > 0) {
        if let Rule::Sum(terms) = pool.rules[series].clone() {
            let terms = factor_products(pool, terms, &uses);
            pool.rules[series] = Rule::Sum(terms);
        }
    }
    flatten_sums(pool, observed);
}

/// Merges each sum that has one reader, itself a sum, into that reader.
fn flatten_sums(pool: &mut Pool, observed: &[usize]) {
    let mut uses = pool.uses(observed);
    for series in (0..uses.len()).rev() {
        let (1.., Rule::Sum(terms)) = (uses[series], &pool.rules[series]) else {
            continue;
        };
        let (mut pending, mut flat) = (terms.clone(), Vec::new());
        while let Some(term) = pending.pop() {
            match &pool.rules[term.series] {
                Rule::Sum(inner) if uses[term.series] == 1 => {
                    uses[term.series] = 0;
                    let inner = inner.clone().into_iter();
                    pending.extend(inner.map(|inner| pool.scaled(term.weight, inner)));
                }
                _ => flat.push(term),
            }
        }
        pool.rules[series] = Rule::Sum(pool.collect(flat));
    }
}

/// Turns `a (Y * P) + b (Y * Q)` into `Y * (a P + b Q)`, for convolutions that nothing else reads.
fn factor_products(pool: &mut Pool, terms: Vec<Tail>, uses: &[usize]) -> Vec<Tail> {
    let mut result = Vec::new();
    let mut products = Vec::new();
    let mut counts: FxHashMap<usize, usize> = FxHashMap::default();
    for term in terms {
        match pool.rules[term.series] {
            Rule::Product(a, b) if uses[term.series] == 1 => {
                products.push((term, a, b));
                *counts.entry(a).or_default() += 1;
                *counts.entry(b).or_default() += 1;
            }
            _ => result.push(term),
        }
    }
    // Each convolution joins the group of its more frequent factor.
    let mut grouped = Vec::from_iter(products.into_iter().map(|(term, a, b)| {
        let (common, series) = if counts[&a] >= counts[&b] {
            (a, b)
        } else {
            (b, a)
        };
        (common, Tail { series, ..term })
    }));
    grouped.sort_by_key(|member| member.0);
    for group in grouped.chunk_by(|a, b| a.0 == b.0) {
        let others = pool.sum(group.iter().map(|member| member.1).collect());
        result.push(pool.product(Tail::of(group[0].0), others));
    }
    pool.collect(result)
}
