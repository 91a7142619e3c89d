//! The range, ticks and numbers of an axis.

/// The share of the data's range that is left free at each end.
const PADDING: f64 = 0.04;
/// A range this small, relative to its values, is rounding noise and is drawn as a constant.
const FLAT: f64 = 1e-9;
/// Values are held within this size, so that differences cannot overflow.
const LARGEST: f64 = 1e307;

pub struct Axis {
    low: f64,
    high: f64,
    /// The values that are marked, and how they are written.
    pub ticks: Vec<(f64, String)>,
    /// The name, with the power of ten that the numbers leave out.
    pub name: String,
}

impl Axis {
    /// An axis for the finite ones of `values`, with at most about `most` intervals.
    pub fn new(name: &str, values: impl Iterator<Item = f64>, most: usize) -> Self {
        let values = values
            .filter(|value| value.is_finite())
            .map(|value| value.clamp(-LARGEST, LARGEST));
        let range = values.fold(None, |range: Option<(f64, f64)>, value| {
            Some(range.map_or((value, value), |(low, high)| {
                (low.min(value), high.max(value))
            }))
        });
        let (low, high) = range.unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            _ if size < 1e-290 => 1.0,
            width if width <= FLAT * size => 0.1 * size,
            width => PADDING * width,
        };
        let (low, high) = (low - margin, high + margin);

        let rough = (high - low) / most.max(2) as f64;
        let decade = rough.log10().floor() as i32;
        let steps = [
            (1.0, decade),
            (2.0, decade),
            (5.0, decade),
            (1.0, decade + 1),
        ];
        let marks = |(digit, decade): (f64, i32)| {
            let step = digit * 10_f64.powi(decade);
            (low / step).ceil() as i64..=(high / step).floor() as i64
        };
        let wide_enough = steps
            .iter()
            .position(|&(digit, decade)| digit * 10_f64.powi(decade) >= rough)
            .unwrap_or(3);
        // One number alone would give no scale.
        let chosen = (0..=wide_enough)
            .rev()
            .find(|&i| marks(steps[i]).count() >= 2)
            .unwrap_or(0);
        let (digit, decade) = steps[chosen];

        let magnitude = low.abs().max(high.abs()).log10().floor() as i32;
        let factor = if (-3..=4).contains(&magnitude) {
            0
        } else {
            magnitude
        };
        let decimals = (factor - decade).max(0) as usize;
        let tick = |count: i64| {
            let shown = count as f64 * digit * 10_f64.powi(decade - factor);
            (
                count as f64 * digit * 10_f64.powi(decade),
                format!("{shown:.decimals$}").replace('-', "−"),
            )
        };
        let name = match factor {
            0 => name.to_owned(),
            _ => format!("{name}  (×10{})", superscript(factor)),
        };
        Self {
            low,
            high,
            ticks: marks(steps[chosen]).map(tick).collect(),
            name,
        }
    }

    /// Where `value` lies: 0 at the low end and 1 at the high one.
    pub fn fraction(&self, value: f64) -> f64 {
        (value.clamp(-LARGEST, LARGEST) - self.low) / (self.high - self.low)
    }
}

fn superscript(number: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |character: char| {
        character
            .to_digit(10)
            .map_or('⁻', |digit| DIGITS[digit as usize])
    };
    number.to_string().chars().map(raise).collect()
}
