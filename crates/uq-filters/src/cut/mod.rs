//! The conjugate unscented transform.

#[rustfmt::skip]
mod table;

use ndarray::{Array2, ArrayView2};

use crate::moments::Sums;
use crate::{Density, Error, Map, Moments, map};

/// Points with `count` coordinates of ±`radius`, and the rest zero. With a `stretch` other than 1,
/// one coordinate, in each position in turn, is that many times as large.
struct Family {
    count: usize,
    stretch: f64,
    radius: f64,
    weight: f64,
}

struct Row {
    is_uniform: bool,
    order: usize,
    dimension: usize,
    centre: f64,
    families: &'static [Family],
}

/// A fully symmetric rule with positive weights that is exact to the degree 5, 7 or 9, known as CUT4,
/// CUT6 and CUT8 (Adurthi, Singla and Singh, J. Dyn. Sys. Meas. Control 140, 2018).
///
/// Choose it for smooth maps of a few inputs: in six, 745 points do the work of a tensor grid of 15 625.
/// It is neither the unscented transform's 2n + 1 points nor a sparse grid.
#[derive(Clone, Debug)]
pub struct Rule {
    density: Density,
    order: usize,
    /// The first is the centre, even where it has no weight.
    standard: Array2<f64>,
    weights: Vec<f64>,
}

/// A rule's points, with their images.
#[derive(Clone, Debug)]
pub struct Cloud {
    rule: Rule,
    outputs: Array2<f64>,
}

fn rows(density: &Density) -> impl Iterator<Item = &'static Row> {
    table::ROWS
        .iter()
        .filter(|row| row.is_uniform == density.is_uniform())
}

impl Rule {
    /// The highest order that has a rule for this density.
    pub fn highest_order(density: &Density) -> Option<usize> {
        rows(density)
            .filter(|row| row.dimension == density.rank())
            .map(|row| row.order)
            .max()
    }

    /// The rule of order 4, 6 or 8.
    pub fn new(density: &Density, order: usize) -> Result<Self, Error> {
        density.require_spread()?;
        let n = density.rank();
        let row = rows(density).find(|row| (row.order, row.dimension) == (order, n)).ok_or_else(|| {
            let kind = if density.is_uniform() { "uniform" } else { "Gaussian" };
            let most = rows(density).filter(|row| row.order == order).map(|row| row.dimension).max();
            let reason = most.map_or("the orders are 4, 6 and 8".into(), |most| format!("that order goes up to {most}"));
            let instead = Self::highest_order(density).map_or("Monte Carlo or polynomial chaos".into(), |order| format!("order {order}"));
            Error::Input(format!("there is no rule of order {order} for {n} {kind} inputs, as {reason}; use {instead}"))
        })?;
        let (mut points, mut weights) = (vec![0.0; n], vec![row.centre]);
        for family in row.families {
            for support in
                (0..1usize << n).filter(|support| support.count_ones() as usize == family.count)
            {
                let stretched = if family.stretch == 1.0 { 1 } else { n };
                for (longer, signs) in (0..stretched).flat_map(|longer| {
                    (0..1usize << family.count).map(move |signs| (longer, signs))
                }) {
                    points.extend((0..n).map(|i| {
                        let sign =
                            1.0 - 2.0 * (signs >> (support % (1 << i)).count_ones() & 1) as f64;
                        (support >> i & 1) as f64
                            * sign
                            * family.radius
                            * if i == longer { family.stretch } else { 1.0 }
                    }));
                    weights.push(family.weight);
                }
            }
        }
        let standard = Array2::from_shape_fn((weights.len(), n), |(row, i)| points[row * n + i]);
        Ok(Self {
            density: density.clone(),
            order,
            standard,
            weights,
        })
    }

    /// Its order.
    pub fn order(&self) -> usize {
        self.order
    }

    /// Its density.
    pub fn density(&self) -> &Density {
        &self.density
    }

    /// The points in standard variables, as rows. The first is the centre, whose weight may be zero.
    pub fn standard_points(&self) -> ArrayView2<'_, f64> {
        self.standard.view()
    }

    /// Their weights.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Runs the map at every point.
    pub fn apply(self, map: &dyn Map) -> Result<Cloud, Error> {
        let outputs = map::all(map, self.density.points(self.standard.view()).view())?;
        Ok(Cloud {
            rule: self,
            outputs,
        })
    }
}

impl Cloud {
    /// The rule.
    pub fn rule(&self) -> &Rule {
        &self.rule
    }

    /// The image of each point. The first is the nominal one, which is not the mean.
    pub fn outputs(&self) -> ArrayView2<'_, f64> {
        self.outputs.view()
    }

    /// The first four moments.
    pub fn moments(&self) -> Moments {
        let mut sums = Sums::default();
        self.outputs
            .rows()
            .into_iter()
            .zip(&self.rule.weights)
            .for_each(|(row, &weight)| sums.add(weight, &row.to_vec()));
        sums.moments(1.0)
    }

    /// Any entry of a central moment tensor: the mean product of the outputs with these indices.
    ///
    /// # Panics
    /// If an index is beyond the outputs.
    pub fn central_moment(&self, indices: &[usize]) -> f64 {
        let offsets = &self.outputs - &self.outputs.row(0);
        let mean = ndarray::aview1(&self.rule.weights).dot(&offsets);
        let products = offsets
            .rows()
            .into_iter()
            .map(|row| indices.iter().map(|&i| row[i] - mean[i]).product::<f64>());
        products
            .zip(&self.rule.weights)
            .map(|(product, weight)| product * weight)
            .sum()
    }
}
