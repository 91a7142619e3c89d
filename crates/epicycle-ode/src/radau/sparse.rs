//! The linear systems of a Radau step, `(eigenvalue / step - J) x = b`, solved four at a time.
//!
//! The four complex matrices differ only on the diagonal. They are factored without pivoting, in an
//! order of least fill, so they share one sparse pattern and run as SIMD lanes, and the units of
//! the variables have no effect. Poor factors can only slow Newton's method; the step then
//! shortens, which strengthens the diagonal.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::tableau::Stages;

/// Four complex numbers: their real parts, then their imaginary parts.
type Pack = Stages;

#[inline(always)]
fn multiply(a: &Pack, b: &Pack) -> Pack {
    let mut product = [0.0; 8];
    for k in 0..4 {
        product[k] = a[k] * b[k] - a[4 + k] * b[4 + k];
        product[4 + k] = a[k] * b[4 + k] + a[4 + k] * b[k];
    }
    product
}

#[inline(always)]
fn subtract_product(target: &mut Pack, a: &Pack, b: &Pack) {
    let product = multiply(a, b);
    (0..8).for_each(|k| target[k] -= product[k]);
}

#[inline(always)]
fn invert(a: &Pack) -> Pack {
    let mut inverse = [0.0; 8];
    for k in 0..4 {
        let scale = 1.0 / (a[k].abs() + a[4 + k].abs());
        let (re, im) = (a[k] * scale, a[4 + k] * scale);
        let factor = scale / (re * re + im * im);
        (inverse[k], inverse[4 + k]) = (re * factor, -im * factor);
    }
    inverse
}

/// Where the entries of one variable's row lie: those of L, its diagonal, then those of U.
#[derive(Clone, Copy, Debug, Default)]
struct Row {
    start: usize,
    diagonal: usize,
    end: usize,
}

#[derive(Debug)]
struct Pattern {
    /// The variables in the order of their elimination.
    order: Vec<usize>,
    rows: Vec<Row>,
    columns: Vec<usize>,
    /// The place of each entry of the Jacobian.
    places: Vec<usize>,
    /// The multiplications in a factorisation.
    work: usize,
}

impl Pattern {
    fn new(n: usize, entries: &[(usize, usize)]) -> Self {
        let mut neighbours = vec![BTreeSet::new(); n];
        for &(i, j) in entries.iter().filter(|(i, j)| i != j) {
            neighbours[i].insert(j);
            neighbours[j].insert(i);
        }
        // Minimum degree. An eliminated variable keeps its neighbours, which are its row of U.
        let mut waiting: BTreeSet<_> = neighbours.iter().map(BTreeSet::len).zip(0..n).collect();
        let (mut order, mut rank) = (Vec::new(), vec![0; n]);
        while let Some((degree, pivot)) = waiting.pop_first() {
            let (around, is_full) = (
                std::mem::take(&mut neighbours[pivot]),
                degree == waiting.len(),
            );
            for &other in &around {
                waiting.remove(&(neighbours[other].len(), other));
                neighbours[other].remove(&pivot);
                if !is_full {
                    neighbours[other].extend(around.iter().filter(|&&third| third != other));
                }
                waiting.insert((neighbours[other].len(), other));
            }
            (neighbours[pivot], rank[pivot]) = (around, order.len());
            order.push(pivot);
        }

        let mut lower = vec![Vec::new(); n];
        let (mut rows, mut columns) = (vec![Row::default(); n], Vec::new());
        for &i in &order {
            let start = columns.len();
            columns.append(&mut lower[i]);
            let diagonal = columns.len();
            columns.push(i);
            columns.extend(&neighbours[i]);
            columns[diagonal..].sort_by_key(|&j| rank[j]);
            neighbours[i].iter().for_each(|&j| lower[j].push(i));
            rows[i] = Row {
                start,
                diagonal,
                end: columns.len(),
            };
        }
        let place = |&(i, j): &(usize, usize)| {
            let Row { start, end, .. } = rows[i];
            start + columns[start..end].partition_point(|&k| rank[k] < rank[j])
        };
        Self {
            places: entries.iter().map(place).collect(),
            work: neighbours
                .iter()
                .map(|around| (around.len() + 1).pow(2))
                .sum(),
            order,
            rows,
            columns,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Factors {
    pattern: Arc<Pattern>,
    /// L and U, with the reciprocals of U's diagonal.
    entries: Vec<Pack>,
    row: Vec<Pack>,
}

impl Factors {
    /// For `n` variables, whose Jacobian has entries at these rows and columns.
    pub fn new(n: usize, entries: &[(usize, usize)]) -> Self {
        let pattern = Pattern::new(n, entries);
        Self {
            entries: vec![[0.0; 8]; pattern.columns.len()],
            row: vec![[0.0; 8]; n],
            pattern: Arc::new(pattern),
        }
    }

    /// The multiplications in a factorisation, and in a solution.
    pub fn work(&self) -> (usize, usize) {
        (self.pattern.work, self.entries.len())
    }

    /// Factors `diagonal - J`. Entries that are not finite count as zero.
    #[inline(always)]
    pub fn factor(&mut self, diagonal: &Pack, jacobian: &[f64]) {
        let (
            Pattern {
                order,
                rows,
                columns,
                places,
                ..
            },
            entries,
        ) = (&*self.pattern, &mut self.entries[..]);
        entries.fill([0.0; 8]);
        for (&place, value) in places.iter().zip(jacobian) {
            entries[place][..4].fill(if value.is_finite() { -value } else { 0.0 });
        }
        for &i in order {
            let row = rows[i];
            (0..8).for_each(|k| entries[row.diagonal][k] += diagonal[k]);
            for place in row.start..row.end {
                self.row[columns[place]] = entries[place];
            }
            for &j in &columns[row.start..row.diagonal] {
                let (above, upper) = (rows[j], rows[j].diagonal + 1..rows[j].end);
                let factor = multiply(&self.row[j], &entries[above.diagonal]);
                self.row[j] = factor;
                for (&k, entry) in columns[upper.clone()].iter().zip(&entries[upper]) {
                    subtract_product(&mut self.row[k], &factor, entry);
                }
            }
            self.row[i] = invert(&self.row[i]);
            for place in row.start..row.end {
                entries[place] = self.row[columns[place]];
            }
        }
    }

    #[inline(always)]
    pub fn solve(&self, b: &mut [Pack]) {
        let Pattern { order, rows, .. } = &*self.pattern;
        for &i in order {
            b[i] = self.remainder(b, i, rows[i].start..rows[i].diagonal);
        }
        for &i in order.iter().rev() {
            let rest = self.remainder(b, i, rows[i].diagonal + 1..rows[i].end);
            b[i] = multiply(&rest, &self.entries[rows[i].diagonal]);
        }
    }

    #[inline(always)]
    fn remainder(&self, b: &[Pack], i: usize, places: std::ops::Range<usize>) -> Pack {
        let mut rest = b[i];
        for (&j, entry) in self.pattern.columns[places.clone()]
            .iter()
            .zip(&self.entries[places])
        {
            subtract_product(&mut rest, entry, &b[j]);
        }
        rest
    }
}
