//! The condensed intervals at work on whole profiles.
//!
//! A *packed* profile holds four intervals side by side: for each such group the variables at the
//! start, then the values at the Gauss points in the order of the group's equations. Spare lanes are
//! zero. A *reduced* vector holds the values at the mesh points, with the parts of a complex profile
//! together at each.

use epicycle_kernel::{Fused, with_fused};

use crate::condense::{Condensation, Group, LANES, Pack};
use crate::mesh::Mesh;

#[derive(Clone, Copy)]
pub(crate) struct Operator<'a> {
    pub mesh: &'a Mesh,
    pub condensation: &'a Condensation,
}

/// What happens to each variable of a profile as it is packed or unpacked.
#[derive(Clone, Copy)]
pub(crate) enum Scaling {
    None,
    Times,
    Over,
}

/// A group within packed profiles, with the place in a reduced vector of each interval that it has.
struct Piece<'a> {
    group: &'a Group,
    offset: usize,
    reduced: std::iter::StepBy<std::ops::Range<usize>>,
}

impl<'a> Operator<'a> {
    pub fn pack(self, profiles: &[f64], scaling: Scaling, packed: &mut Vec<Pack>) {
        let (n, stride) = (self.mesh.dimension, self.mesh.stride());
        let parts = profiles.chunks_exact(self.mesh.length());
        packed.resize(
            parts.len() * self.condensation.groups.len() * stride,
            Pack::splat(0.0),
        );
        let groups = parts.flat_map(|profile| profile.chunks(LANES * stride));
        for (values, packed) in groups.zip(packed.chunks_exact_mut(stride)) {
            let starts: [usize; LANES] = std::array::from_fn(|lane| lane * stride);
            let present = Pack::from(starts.map(|start| f64::from(start < values.len())));
            let lanes = starts.map(|start| &values[start.min(values.len() - stride)..][..stride]);
            for (variable, &first) in self.condensation.places[..n].iter().enumerate() {
                let factor = present * self.factor(variable, scaling);
                let at = |index: usize| Pack::from(lanes.map(|values| values[index])) * factor;
                packed[variable] = at(variable);
                for (j, entry) in packed[n + first..][..self.mesh.gauss.degree]
                    .iter_mut()
                    .enumerate()
                {
                    *entry = at((j + 1) * n + variable);
                }
            }
        }
    }

    pub fn unpack(self, packed: &[Pack], scaling: Scaling, profiles: &mut [f64]) {
        let (n, stride) = (self.mesh.dimension, self.mesh.stride());
        let parts = profiles.chunks_exact_mut(self.mesh.length());
        let groups = parts.flat_map(|profile| profile.chunks_mut(LANES * stride));
        for (values, packed) in groups.zip(packed.chunks_exact(stride)) {
            for (variable, &first) in self.condensation.places[..n].iter().enumerate() {
                let factor = self.factor(variable, scaling);
                let mut put = |index: usize, entries: Pack| {
                    for (lane, entry) in (entries * factor).to_array().into_iter().enumerate() {
                        if let Some(value) = values.get_mut(lane * stride + index) {
                            *value = entry;
                        }
                    }
                };
                put(variable, packed[variable]);
                for (j, &entries) in packed[n + first..][..self.mesh.gauss.degree]
                    .iter()
                    .enumerate()
                {
                    put((j + 1) * n + variable, entries);
                }
            }
        }
    }

    /// Solves each interval's equations for a right-hand side with the start held at zero, and takes
    /// that solution's end out of the continuity row.
    pub fn eliminate(self, packed: &mut [Pack]) {
        let (n, gauss) = (self.mesh.dimension, self.mesh.gauss);
        self.each_piece(
            packed.len(),
            #[inline(always)]
            |fused, piece| {
                let (start, inner) = packed[piece.offset..][..self.mesh.stride()].split_at_mut(n);
                if inner.iter().all(|&entries| entries == Pack::splat(0.0)) {
                    return;
                }
                piece.group.factors.solve(inner);
                for (start, &first) in start.iter_mut().zip(&self.condensation.places) {
                    for (&value, weight) in inner[first..].iter().zip(&gauss.end[1..=gauss.degree])
                    {
                        *start = fused.mul_add(value, Pack::splat(-weight), *start);
                    }
                }
            },
        );
    }

    /// The transpose of [`eliminate`](Self::eliminate).
    pub fn eliminate_transposed(self, packed: &mut [Pack]) {
        let (n, gauss) = (self.mesh.dimension, self.mesh.gauss);
        for piece in self.pieces(packed.len()) {
            let (start, inner) = packed[piece.offset..][..self.mesh.stride()].split_at_mut(n);
            for (&start, &first) in start.iter().zip(&self.condensation.places) {
                for (value, &weight) in inner[first..].iter_mut().zip(&gauss.end[1..=gauss.degree])
                {
                    *value = *value - start * weight;
                }
            }
            piece.group.factors.solve_transposed(inner);
        }
    }

    /// Writes what a row over the profiles becomes as a row over the mesh points.
    pub fn condense_row(self, row: &[Pack], reduced: &mut [f64]) {
        let n = self.mesh.dimension;
        self.each_piece(
            row.len(),
            #[inline(always)]
            |fused, piece| {
                let (start, inner) = row[piece.offset..][..self.mesh.stride()].split_at(n);
                for (variable, response) in
                    piece.group.response.chunks_exact(inner.len()).enumerate()
                {
                    let sums = start[variable] + dot(fused, inner, response);
                    for (place, sum) in piece.reduced.clone().zip(sums.to_array()) {
                        reduced[place + variable] = sum;
                    }
                }
            },
        );
    }

    /// Copies the values at the mesh points out of the profiles.
    pub fn read_starts(self, packed: &[Pack], reduced: &mut [f64]) {
        for piece in self.pieces(packed.len()) {
            let start = &packed[piece.offset..][..self.mesh.dimension];
            for (lane, place) in piece.reduced.enumerate() {
                for (value, entries) in reduced[place..].iter_mut().zip(start) {
                    *value = entries[lane];
                }
            }
        }
    }

    /// Copies them in.
    pub fn write_starts(self, reduced: &[f64], packed: &mut [Pack]) {
        for piece in self.pieces(packed.len()) {
            let start = &mut packed[piece.offset..][..self.mesh.dimension];
            for (lane, place) in piece.reduced.enumerate() {
                for (&value, entries) in reduced[place..].iter().zip(&mut *start) {
                    entries[lane] = value;
                }
            }
        }
    }

    /// Adds the effect of the values at the mesh points within the intervals.
    pub fn expand(self, packed: &mut [Pack]) {
        let n = self.mesh.dimension;
        self.each_piece(
            packed.len(),
            #[inline(always)]
            |fused, piece| {
                let (start, inner) = packed[piece.offset..][..self.mesh.stride()].split_at_mut(n);
                for (&start, response) in start
                    .iter()
                    .zip(piece.group.response.chunks_exact(inner.len()))
                {
                    for (value, &slope) in inner.iter_mut().zip(response) {
                        *value = fused.mul_add(slope, start, *value);
                    }
                }
            },
        );
    }

    /// The inner product over the Gauss points alone.
    pub fn inner_dot(self, a: &[Pack], b: &[Pack]) -> f64 {
        let (n, stride, mut sums) = (self.mesh.dimension, self.mesh.stride(), Pack::splat(0.0));
        with_fused(
            #[inline(always)]
            |fused| {
                for (a, b) in a.chunks_exact(stride).zip(b.chunks_exact(stride)) {
                    sums = sums + dot(fused, &a[n..], &b[n..]);
                }
            },
        );
        sums.to_array().iter().sum()
    }

    /// Does `work` on a profile that is already in scaled variables.
    pub fn on_packed(self, profile: &mut [f64], work: impl FnOnce(Self, &mut [Pack])) {
        let mut packed = Vec::new();
        self.pack(profile, Scaling::None, &mut packed);
        work(self, &mut packed);
        self.unpack(&packed, Scaling::None, profile);
    }

    fn factor(self, variable: usize, scaling: Scaling) -> f64 {
        match scaling {
            Scaling::None => 1.0,
            Scaling::Times => self.condensation.scales[variable],
            Scaling::Over => self.condensation.scales[variable].recip(),
        }
    }

    /// The groups of packed profiles of this `length`.
    #[inline(always)]
    fn pieces(self, length: usize) -> impl Iterator<Item = Piece<'a>> {
        let (groups, stride) = (&self.condensation.groups, self.mesh.stride());
        let (n, count) = (self.mesh.dimension, groups.len());
        let parts = if length > count * stride { 2 } else { 1 };
        (0..parts * count).map(move |index| {
            let (part, group) = if index < count {
                (0, index)
            } else {
                (1, index - count)
            };
            let intervals = [
                group * LANES,
                self.mesh.intervals().min((group + 1) * LANES),
            ];
            let [first, end] = intervals.map(|interval| (interval * parts + part) * n);
            Piece {
                group: &groups[group],
                offset: index * stride,
                reduced: (first..end).step_by(parts * n),
            }
        })
    }

    #[inline(always)]
    fn each_piece(self, length: usize, mut work: impl FnMut(Fused, Piece<'a>)) {
        with_fused(
            #[inline(always)]
            |fused| {
                for piece in self.pieces(length) {
                    work(fused, piece);
                }
            },
        );
    }
}

/// Adds `factor` times `source` to `target`.
pub(crate) fn add_multiple(target: &mut [Pack], factor: f64, source: &[Pack]) {
    with_fused(
        #[inline(always)]
        |fused| {
            for (target, &source) in target.iter_mut().zip(source) {
                *target = fused.mul_add(source, Pack::splat(factor), *target);
            }
        },
    );
}

#[inline(always)]
fn dot(fused: Fused, a: &[Pack], b: &[Pack]) -> Pack {
    let mut sum = Pack::splat(0.0);
    for (&a, &b) in a.iter().zip(b) {
        sum = fused.mul_add(a, b, sum);
    }
    sum
}
