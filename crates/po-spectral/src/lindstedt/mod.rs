//! The Lindstedt-Poincaré iteration on Fourier series, and its variant on a section.

mod conditions;
mod correction;
mod iteration;
mod linear;
mod section;
mod solve;

use epicycle_model::{Kind, Model};
use po_core::{Curve, Error, Shooting};

use crate::fourier::FourierCurve;
use conditions::Symmetry;
pub use iteration::Iterate;
pub use linear::Conditioning;
use linear::Field;
pub use section::LindstedtSection;

const METHOD: &str = "lindstedt";

/// Finds periodic orbits as Fourier series, by the numerical Lindstedt-Poincaré method (D. Viswanath,
/// *SIAM Review* 43 (2001) 478).
///
/// Each iteration integrates the equation linearised about the present loop, and picks the change of
/// frequency that removes its secular term. It converges quadratically to rounding error, and costs
/// O(d n log n + d³ n) for d variables and width n. It is neither the perturbation series of the same
/// name nor harmonic balance: there is no small parameter and no large matrix. Choose it for smooth
/// orbits, for 30 digits or to impose a symmetry, and not for orbits with slow and fast stretches.
/// The manual's page on the method lists where it departs from the paper.
///
/// ```
/// use po_core::Guess;
/// use po_spectral::lindstedt::Lindstedt;
///
/// let model = epicycle_model::Model::builtin("lorenz")?;
/// let guess = Guess::new([-13.76, -19.58, 27.0]).with_period(1.56);
/// let orbit = Lindstedt::new(&model)?.extended().solve(&guess)?;
/// let period = orbit.digits().map(|digits| format!("{:.27}", digits.period()));
/// assert_eq!(period.as_deref(), Some("1.558652210716174727567870209"));
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lindstedt {
    options: Shooting,
    fallback: bool,
    fixed_period: bool,
    method: Method,
}

#[derive(Clone, Debug)]
struct Method {
    field: Field,
    symmetries: Vec<Symmetry>,
    width: Option<usize>,
    filter: f64,
    tolerance: f64,
    extended: bool,
    budget: usize,
    history: Vec<Iterate>,
    series: Option<FourierCurve>,
}

fn stalled(reason: impl Into<String>) -> Error {
    Error::stalled(METHOD, reason)
}

fn require(sound: bool, message: &str) -> Result<(), Error> {
    Error::unless(sound, || message.into())
}

fn require_smooth_flow(model: &Model) -> Result<(), Error> {
    require(
        model.kind() == Kind::Flow && model.is_smooth(),
        "the Lindstedt-Poincaré method needs a flow without switches or resets; use shooting",
    )
}

impl Lindstedt {
    /// Prepares for a smooth flow, autonomous or periodically forced.
    pub fn new(model: &Model) -> Result<Self, Error> {
        require_smooth_flow(model)?;
        let method = Method {
            field: Field::new(model),
            symmetries: Vec::new(),
            width: None,
            filter: 0.2,
            tolerance: 0.0,
            extended: false,
            budget: 0,
            history: Vec::new(),
            series: None,
        };
        Ok(Self {
            options: Shooting::new(model)?,
            fallback: model.conserved().is_empty(),
            fixed_period: false,
            method,
        })
    }

    /// Stops at this relative size of the correction and of the top modes, in place of rounding
    /// error. It has no effect in extended precision.
    pub fn tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        require(
            tolerance > 0.0 && tolerance <= 1e-6,
            &format!("the tolerance must be positive and at most 1e-6, not {tolerance}"),
        )?;
        self.method.tolerance = tolerance;
        Ok(self)
    }

    /// Keeps the period of each guess, which picks a member of a family.
    #[must_use]
    pub fn fix_period(mut self) -> Self {
        (self.options, self.fixed_period) = (self.options.fix_period(), true);
        self
    }

    /// Fixes the period at a value near the guess's.
    pub fn fix_period_at(mut self, period: f64) -> Result<Self, Error> {
        self.options = self.options.fix_period_at(period)?;
        Ok(self.fix_period())
    }

    /// Fixes a conserved quantity, or the value of a variable at the start of the orbit.
    pub fn fix(mut self, name: &str, value: f64) -> Result<Self, Error> {
        self.options = self.options.fix(name, value)?;
        Ok(self)
    }

    /// Fixes the whole state at the start: a point known to lie on the orbit.
    pub fn through(self, point: &[f64]) -> Result<Self, Error> {
        let names = self.method.field.model.variables().to_vec();
        require(
            point.len() == names.len(),
            "the known point needs a value for each variable",
        )?;
        names
            .iter()
            .zip(point)
            .try_fold(self, |solver, (name, &value)| solver.fix(name, value))
    }

    /// Whether to turn to a simulation when a state and a free period lead to no orbit. That is the
    /// default unless the model declares conserved quantities.
    #[must_use]
    pub fn simulation_fallback(mut self, fallback: bool) -> Self {
        self.fallback = fallback;
        self
    }

    /// Goes on with the series and the residual in double-double, and gives the orbit its
    /// [`digits`](po_core::PeriodicOrbit::digits). Fixed values count as the decimals that they print as.
    #[must_use]
    pub fn extended(mut self) -> Self {
        self.method.extended = true;
        self
    }

    /// Uses series of this width, odd or even, in place of doubling it until the orbit is resolved.
    pub fn width(mut self, width: usize) -> Result<Self, Error> {
        let most = 4 * iteration::widest(self.method.field.model.dimension());
        require(
            (8..=most).contains(&width),
            &format!("the width must be from 8 to {most}, not {width}"),
        )?;
        self.method.width = Some(width);
        Ok(self)
    }

    /// Drops this fraction of the modes after each iteration, in place of 0.2.
    pub fn filter(mut self, fraction: f64) -> Result<Self, Error> {
        require(
            (0.0..=0.7).contains(&fraction),
            "the filter must drop a fraction from 0 to 0.7",
        )?;
        self.method.filter = fraction;
        Ok(self)
    }

    /// Seeks an orbit with `x(t + T/p) = Q x(t)`, up to whole turns of the angles. `Q` is the model's
    /// linear symmetry of this name, and `p` its least power that is the identity.
    pub fn symmetry(mut self, name: &str) -> Result<Self, Error> {
        let symmetry = crate::symmetry::Symmetry::declared(&self.method.field.model, name)?;
        self.method.symmetries.push(Symmetry::Linear(symmetry));
        Ok(self)
    }

    /// Makes variable j of these N a copy of the first, j/N of the period ahead.
    pub fn shifted_copies(mut self, names: &[&str]) -> Result<Self, Error> {
        let variables = self.indices(names)?;
        require(
            (1..variables.len()).all(|j| !variables[..j].contains(&variables[j])),
            "the copies must be different variables",
        )?;
        self.method.symmetries.push(Symmetry::Copies(variables));
        Ok(self)
    }

    /// Makes these variables repeat `count` times in the period.
    pub fn repeating(self, names: &[&str], count: usize) -> Result<Self, Error> {
        require(count > 0, "a variable must repeat at least once")?;
        self.harmonics(names, count, 0)
    }

    /// Makes these variables change sign after half the period.
    pub fn alternating(self, names: &[&str]) -> Result<Self, Error> {
        self.harmonics(names, 2, 1)
    }

    fn harmonics(
        mut self,
        names: &[&str],
        modulus: usize,
        remainder: usize,
    ) -> Result<Self, Error> {
        let symmetry = |variable| Symmetry::Harmonics {
            variable,
            modulus,
            remainder,
        };
        let variables = self.indices(names)?;
        self.method
            .symmetries
            .extend(variables.into_iter().map(symmetry));
        Ok(self)
    }

    fn indices(&self, names: &[&str]) -> Result<Vec<usize>, Error> {
        names
            .iter()
            .map(|name| Ok(self.method.field.model.variable_index(name)?))
            .collect()
    }

    /// The loops of the last run, from its guess on, whether or not it succeeded.
    pub fn history(&self) -> &[Iterate] {
        &self.method.history
    }

    /// The series of the last orbit found.
    pub fn series(&self) -> Option<&FourierCurve> {
        self.method.series.as_ref()
    }

    /// The conditioning numbers at an orbit's [`series`](Self::series).
    pub fn conditioning(&self, curve: &FourierCurve) -> Result<Conditioning, Error> {
        self.method.check(curve)?;
        self.method.field.conditioning(&curve.shape)
    }
}

impl Method {
    fn check(&self, curve: &FourierCurve) -> Result<(), Error> {
        require(
            curve.dimension() == self.field.model.dimension(),
            "the curve needs a series for each variable",
        )
    }
}
