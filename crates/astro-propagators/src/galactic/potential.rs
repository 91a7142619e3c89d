//! Spherical potentials.

use std::str::FromStr;
use std::sync::Arc;

use super::KM_PER_S;
use super::formula::{self, Formula};
use crate::Error;

/// A potential per unit mass as a function of the radius. Add potentials with `+`.
///
/// As text it is a sum of built-in terms and formulas in `r`, which may use the constants `G` and
/// `kms`. Formulas are differentiated exactly.
///
/// ```
/// use astro_propagators::galactic::Potential;
///
/// let potential: Potential = "hernquist(1e10*G, 500) + (200*kms)^2/2*ln(r^2 + 3000^2)".parse()?;
/// assert!(potential.circular_speed(8000.0) > 200.0);
/// # Ok::<(), astro_propagators::Error>(())
/// ```
#[derive(Clone)]
pub struct Potential(Vec<Term>);

#[derive(Clone)]
enum Term {
    Logarithmic {
        speed_squared: f64,
    },
    Hernquist {
        gm: f64,
        scale: f64,
    },
    Nfw {
        gm: f64,
        scale: f64,
    },
    /// -gm / (offset + sqrt(r² + scale²)): Plummer's sphere, or the isochrone.
    Cored {
        gm: f64,
        scale: f64,
        offset: f64,
    },
    Function(Arc<dyn Fn(f64) -> [f64; 4] + Send + Sync>),
}

/// The built-in terms, and their arguments.
const BUILT_IN: [(&str, &[&str]); 7] = [
    ("logarithmic", &["speed"]),
    ("kepler", &["GM"]),
    ("hernquist", &["GM", "scale"]),
    ("nfw", &["GM", "scale"]),
    ("isochrone", &["GM", "scale"]),
    ("plummer", &["GM", "scale"]),
    ("mw2014", &[]),
];

impl Potential {
    /// speed² ln r: a flat rotation curve.
    pub fn logarithmic(speed: f64) -> Result<Self, Error> {
        Error::check_positive("the circular speed", speed)?;
        Ok(Self(vec![Term::Logarithmic {
            speed_squared: speed * speed,
        }]))
    }

    /// -gm / r.
    pub fn kepler(gm: f64) -> Result<Self, Error> {
        Error::check_positive("GM", gm)?;
        Ok(Self(vec![Term::Hernquist { gm, scale: 0.0 }]))
    }

    /// -gm / (r + scale).
    pub fn hernquist(gm: f64, scale: f64) -> Result<Self, Error> {
        Self::sphere(gm, scale, Term::Hernquist { gm, scale })
    }

    /// -gm ln(1 + r / scale) / r, of Navarro, Frenk and White. A halo of virial mass M and
    /// concentration c has gm = G M / (ln(1 + c) - c / (1 + c)).
    pub fn nfw(gm: f64, scale: f64) -> Result<Self, Error> {
        Self::sphere(gm, scale, Term::Nfw { gm, scale })
    }

    /// -gm / (scale + sqrt(r² + scale²)).
    pub fn isochrone(gm: f64, scale: f64) -> Result<Self, Error> {
        Self::sphere(
            gm,
            scale,
            Term::Cored {
                gm,
                scale,
                offset: scale,
            },
        )
    }

    /// -gm / sqrt(r² + scale²).
    pub fn plummer(gm: f64, scale: f64) -> Result<Self, Error> {
        Self::sphere(
            gm,
            scale,
            Term::Cored {
                gm,
                scale,
                offset: 0.0,
            },
        )
    }

    fn sphere(gm: f64, scale: f64, term: Term) -> Result<Self, Error> {
        Error::check_positive("GM", gm)?;
        Error::check_positive("the scale radius", scale)?;
        Ok(Self(vec![term]))
    }

    /// The midplane of Bovy's MWPotential2014 (ApJS 216, 29), with 220 km/s at 8 kpc, in pc and Myr.
    pub fn milky_way() -> Self {
        // The bulge, the disc and the halo bear these shares of the force at 8 kpc.
        let gm =
            |share: f64, unit: [f64; 4]| share * (220.0 * KM_PER_S).powi(2) / (8000.0 * unit[1]);
        let disc = |gm| Term::Cored {
            gm,
            scale: 3280.0,
            offset: 0.0,
        };
        let halo = |gm| Term::Nfw {
            gm,
            scale: 16_000.0,
        };
        let bulge_gm = gm(0.05, bulge(8000.0));
        Self(vec![
            Term::Function(Arc::new(move |r| bulge(r).map(|value| bulge_gm * value))),
            disc(gm(0.6, disc(1.0).at::<false>(8000.0))),
            halo(gm(0.35, halo(1.0).at::<false>(8000.0))),
        ])
    }

    /// Any potential, from a function that gives its value and first three derivatives at a radius.
    /// Only [`Galaxy::spherical_radius`](super::Galaxy::spherical_radius) reads the third.
    pub fn from_fn(function: impl Fn(f64) -> [f64; 4] + Send + Sync + 'static) -> Self {
        Self(vec![Term::Function(Arc::new(function))])
    }

    /// The value at a radius.
    pub fn value(&self, radius: f64) -> f64 {
        self.at::<true>(radius)[0]
    }

    /// The speed of the circular orbit at a radius.
    pub fn circular_speed(&self, radius: f64) -> f64 {
        (radius * self.at::<false>(radius)[1]).sqrt()
    }

    /// The value, which is meaningless unless `VALUE`, and three derivatives.
    #[inline]
    pub(super) fn at<const VALUE: bool>(&self, radius: f64) -> [f64; 4] {
        self.0.iter().fold([0.0; 4], |sum, term| {
            let term = term.at::<VALUE>(radius);
            [
                sum[0] + term[0],
                sum[1] + term[1],
                sum[2] + term[2],
                sum[3] + term[3],
            ]
        })
    }

    /// The built-in term that `text` names, if it names one.
    fn built_in(text: &str) -> Result<Option<Self>, Error> {
        let (name, rest) = text.split_once('(').unwrap_or((text, ")"));
        let known = BUILT_IN
            .iter()
            .find(|known| known.0.eq_ignore_ascii_case(name.trim()));
        let Some(&(name, wanted)) = known else {
            return Ok(None);
        };
        let usage = || {
            Error::Input(format!(
                "write `{name}({})` as a term of a sum, not `{text}`",
                wanted.join(", ")
            ))
        };
        let mut arguments = formula::split(rest.strip_suffix(')').ok_or_else(usage)?, ',');
        arguments.retain(|argument| !argument.trim().is_empty());
        let values: Result<Vec<_>, _> = arguments.into_iter().map(formula::constant).collect();
        match (name, &values?[..]) {
            ("logarithmic", &[speed]) => Self::logarithmic(speed),
            ("kepler", &[gm]) => Self::kepler(gm),
            ("hernquist", &[gm, scale]) => Self::hernquist(gm, scale),
            ("nfw", &[gm, scale]) => Self::nfw(gm, scale),
            ("isochrone", &[gm, scale]) => Self::isochrone(gm, scale),
            ("plummer", &[gm, scale]) => Self::plummer(gm, scale),
            ("mw2014", []) => Ok(Self::milky_way()),
            _ => Err(usage()),
        }
        .map(Some)
    }
}

impl FromStr for Potential {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (mut terms, mut rest) = (Vec::new(), Vec::new());
        for part in formula::split(text, '+') {
            match Self::built_in(part.trim())? {
                Some(potential) => terms.extend(potential.0),
                None => rest.push(part),
            }
        }
        if !rest.is_empty() {
            let formula = Formula::new(&rest.join("+")).map_err(|error| {
                let names = BUILT_IN.map(|known| known.0).join(", ");
                Error::Input(format!(
                    "{error}\nA potential is a sum of formulas in r and of {names}"
                ))
            })?;
            terms.extend(Self::from_fn(move |r| formula.at(r)).0);
        }
        Ok(Self(terms))
    }
}

impl std::ops::Add for Potential {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }
}

impl std::fmt::Debug for Potential {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Potential of {} terms", self.0.len())
    }
}

impl Term {
    #[inline(always)]
    fn at<const VALUE: bool>(&self, r: f64) -> [f64; 4] {
        match *self {
            Self::Logarithmic { speed_squared } => {
                let (inverse, value) = (1.0 / r, if VALUE { speed_squared * r.ln() } else { 0.0 });
                let pull = speed_squared * inverse;
                [value, pull, -pull * inverse, 2.0 * pull * inverse * inverse]
            }
            Self::Hernquist { gm, scale } => {
                let inverse = 1.0 / (r + scale);
                let pull = gm * inverse * inverse;
                [
                    -gm * inverse,
                    pull,
                    -2.0 * pull * inverse,
                    6.0 * pull * inverse * inverse,
                ]
            }
            Self::Nfw { gm, scale } => {
                let (log, outer) = ((r / scale).ln_1p(), 1.0 / (r + scale));
                let y = r * outer;
                // Near the centre the two terms of the mass cancel.
                let mass = if y < 0.05 {
                    (2..15)
                        .rev()
                        .fold(0.0, |sum, n| sum * y + 1.0 / f64::from(n))
                        * y
                        * y
                } else {
                    log - y
                };
                let masses = [mass, y * outer, (scale - r) * outer.powi(3)];
                of_mass(-gm * log / r, masses.map(|mass| gm * mass), r)
            }
            Self::Cored { gm, scale, offset } => {
                let root = (r * r + scale * scale).sqrt();
                let (inverse, first, second) = (
                    1.0 / (offset + root),
                    r / root,
                    scale * scale / root.powi(3),
                );
                let (pull, third) = (gm * inverse * inverse, -3.0 * second * first / root);
                [
                    -gm * inverse,
                    pull * first,
                    pull * (second - 2.0 * inverse * first * first),
                    pull * (third + 6.0 * inverse * first * (inverse * first * first - second)),
                ]
            }
            Self::Function(ref function) => function(r),
        }
    }
}

/// A potential's value and derivatives, from G times the mass within `r` and two derivatives of that.
fn of_mass(value: f64, [mass, first, second]: [f64; 3], r: f64) -> [f64; 4] {
    let inverse = 1.0 / r;
    let square = inverse * inverse;
    [
        value,
        mass * square,
        (first - 2.0 * mass * inverse) * square,
        (second - 4.0 * first * inverse + 6.0 * mass * square) * square,
    ]
}

/// The potential of a density proportional to r^-1.8 exp(-(r / 1900)²).
fn bulge(r: f64) -> [f64; 4] {
    const CUT: f64 = 1900.0;
    // Further out there is no mass to speak of.
    let x = (r / CUT).powi(2).min(45.0);
    let decay = (-x).exp();
    let lower_gamma = |s: f64, x: f64, decay: f64| {
        let (mut term, mut sum, mut n) = (1.0 / s, 0.0, s);
        while term > 0.1 * f64::EPSILON * sum {
            (sum, n) = (sum + term, n + 1.0);
            term *= x / n;
        }
        sum * x.powf(s) * decay
    };
    const GAMMA_OF_A_TENTH: f64 = 9.513_507_698_668_732;
    let (mass, first) = (lower_gamma(0.6, x, decay), 2.0 * x.powf(0.6) * decay / r);
    let value = (lower_gamma(0.1, x, decay) - GAMMA_OF_A_TENTH) / CUT - mass / r;
    of_mass(value, [mass, first, first * (0.2 - 2.0 * x) / r], r)
}
