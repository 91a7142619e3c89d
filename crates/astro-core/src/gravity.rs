//! The coefficients of a gravity field.

use std::fmt;

use crate::Error;
use crate::error::require;

/// How a field's C20 treats the permanent tide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TideSystem {
    /// With neither the permanent tide nor the deformation that it causes.
    TideFree,
    /// With the permanent deformation.
    ZeroTide,
    /// With both.
    MeanTide,
    /// Not stated.
    #[default]
    Unknown,
}

/// A body's gravity as fully normalised spherical harmonics.
#[derive(Clone, PartialEq)]
pub struct GravityField {
    name: String,
    gm: f64,
    radius: f64,
    degree: usize,
    order: usize,
    tide_system: TideSystem,
    /// C and S, degree by degree.
    coefficients: Vec<[f64; 2]>,
}

fn index(degree: usize, order: usize) -> usize {
    degree * (degree + 1) / 2 + order
}

impl GravityField {
    /// Above the degree of every published field.
    const HIGHEST_DEGREE: usize = 11_000;

    /// A point mass, in km³/s² and km, with room for coefficients up to `degree`.
    pub fn new(
        name: impl Into<String>,
        gm: f64,
        radius: f64,
        degree: usize,
    ) -> Result<Self, Error> {
        require!(gm > 0.0 && gm.is_finite(), "GM must be positive, not {gm}");
        require!(
            radius > 0.0 && radius.is_finite(),
            "the radius of a gravity field must be positive, not {radius}"
        );
        require!(
            degree <= Self::HIGHEST_DEGREE,
            "no gravity field has degree {degree}"
        );
        let mut coefficients = vec![[0.0; 2]; index(degree + 1, 0)];
        coefficients[0][0] = 1.0;
        Ok(Self {
            name: name.into(),
            gm,
            radius,
            degree,
            order: 0,
            tide_system: TideSystem::Unknown,
            coefficients,
        })
    }

    /// The axially symmetric field with the unnormalised coefficients J2, J3 and so on.
    pub fn from_zonals(gm: f64, radius: f64, zonals: &[f64]) -> Result<Self, Error> {
        let degree = if zonals.is_empty() {
            0
        } else {
            zonals.len() + 1
        };
        let mut field = Self::new("zonal", gm, radius, degree)?;
        for (n, zonal) in (2..).zip(zonals) {
            field.set(n, 0, -zonal / ((2 * n + 1) as f64).sqrt(), 0.0)?;
        }
        Ok(field)
    }

    /// With this treatment of the permanent tide.
    #[must_use]
    pub fn with_tide_system(mut self, tide_system: TideSystem) -> Self {
        self.tide_system = tide_system;
        self
    }

    /// Sets the normalised coefficients of degree `n` and order `m`.
    pub fn set(&mut self, n: usize, m: usize, c: f64, s: f64) -> Result<(), Error> {
        require!(
            m <= n && n <= self.degree,
            "a field of degree {} has no term of degree {n} and order {m}",
            self.degree
        );
        require!(
            c.is_finite() && s.is_finite(),
            "the coefficients of degree {n} and order {m} are not numbers"
        );
        self.coefficients[index(n, m)] = [c, s];
        if [c, s] != [0.0; 2] {
            self.order = self.order.max(m);
        }
        Ok(())
    }

    /// The terms up to `degree` and `order`. Asking for more than there is, is an error.
    pub fn truncated(&self, degree: usize, order: usize) -> Result<Self, Error> {
        require!(
            degree <= self.degree,
            "degree {degree} is above the {} that the field {} has",
            self.degree,
            self.name
        );
        require!(order <= degree, "order {order} is above degree {degree}");
        let mut field = Self::new(self.name.clone(), self.gm, self.radius, degree)?;
        for n in 0..=degree {
            for m in 0..=n.min(order) {
                field.set(n, m, self.c(n, m), self.s(n, m))?;
            }
        }
        Ok(field.with_tide_system(self.tide_system))
    }

    /// The model's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The gravitational parameter in km³/s².
    pub fn gm(&self) -> f64 {
        self.gm
    }

    /// The reference radius in km.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The highest degree.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The highest order with a coefficient: 0 for a zonal field.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The treatment of the permanent tide.
    pub fn tide_system(&self) -> TideSystem {
        self.tide_system
    }

    /// The normalised cosine coefficient; zero beyond the field.
    pub fn c(&self, n: usize, m: usize) -> f64 {
        self.pair(n, m)[0]
    }

    /// The normalised sine coefficient; zero beyond the field.
    pub fn s(&self, n: usize, m: usize) -> f64 {
        self.pair(n, m)[1]
    }

    /// The unnormalised J2, J3 and so on, up to the degree.
    pub fn zonals(&self) -> Vec<f64> {
        (2..=self.degree)
            .map(|n| -self.c(n, 0) * ((2 * n + 1) as f64).sqrt())
            .collect()
    }

    fn pair(&self, n: usize, m: usize) -> [f64; 2] {
        if m <= n && n <= self.degree {
            self.coefficients[index(n, m)]
        } else {
            [0.0; 2]
        }
    }
}

impl fmt::Debug for GravityField {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("GravityField"))
            .field("name", &self.name)
            .field("degree", &self.degree)
            .field("order", &self.order)
            .finish_non_exhaustive()
    }
}
