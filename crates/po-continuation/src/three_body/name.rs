//! The names of the families.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// Which family: parse it from text such as `l2-halo-south` or `dro`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name(pub(super) Kind);

/// The numbers are those of libration points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Lyapunov(u8),
    Vertical(u8),
    Axial(u8),
    Halo(u8, Side),
    ShortPeriod(u8),
    LongPeriod(u8),
    DistantRetrograde,
    Butterfly(Side),
}

/// Where an orbit strays furthest from the primaries' plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    North,
    South,
}

impl Name {
    /// Every family.
    pub fn all() -> Vec<Self> {
        use Kind::*;
        let collinear = |n| {
            [
                Lyapunov(n),
                Vertical(n),
                Axial(n),
                Halo(n, Side::North),
                Halo(n, Side::South),
            ]
        };
        let triangular = |n| [ShortPeriod(n), LongPeriod(n)];
        let others = [
            DistantRetrograde,
            Butterfly(Side::North),
            Butterfly(Side::South),
        ];
        (1..=3)
            .flat_map(collinear)
            .chain((4..=5).flat_map(triangular))
            .chain(others)
            .map(Self)
            .collect()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = |side| {
            if side == Side::North {
                "north"
            } else {
                "south"
            }
        };
        match self.0 {
            Kind::Lyapunov(point) => write!(f, "l{point}-lyapunov"),
            Kind::Vertical(point) => write!(f, "l{point}-vertical"),
            Kind::Axial(point) => write!(f, "l{point}-axial"),
            Kind::Halo(point, which) => write!(f, "l{point}-halo-{}", side(which)),
            Kind::ShortPeriod(point) => write!(f, "l{point}-short-period"),
            Kind::LongPeriod(point) => write!(f, "l{point}-long-period"),
            Kind::DistantRetrograde => write!(f, "dro"),
            Kind::Butterfly(which) => write!(f, "butterfly-{}", side(which)),
        }
    }
}

/// The words that tell families apart, in a fixed order.
fn words(text: &str) -> Vec<String> {
    let text = text
        .to_lowercase()
        .replace("distant", "")
        .replace("retrograde", "dro")
        .replace("thern", "th");
    let is_butterfly = text.contains("butterfly");
    let is_telling =
        |word: &&str| !(["", "period"].contains(word) || (is_butterfly && *word == "l2"));
    let mut words: Vec<String> = text
        .split(['-', '_', ' '])
        .filter(is_telling)
        .map(String::from)
        .collect();
    if words == ["butterfly"] {
        words.push("north".into());
    }
    words.sort();
    words
}

impl FromStr for Name {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (asked, all) = (words(text), Self::all());
        let shared = |name: &Self| {
            words(&name.to_string())
                .iter()
                .filter(|word| asked.contains(word))
                .count()
        };
        if let Some(&name) = all.iter().find(|name| words(&name.to_string()) == asked) {
            return Ok(name);
        }
        let most = all.iter().map(shared).max().unwrap_or(0);
        let likely: Vec<String> = all
            .iter()
            .filter(|name| shared(name) == most)
            .map(Self::to_string)
            .collect();
        Err(Error::Input(format!(
            "there is no family `{text}`; choose from {}",
            likely.join(", ")
        )))
    }
}
