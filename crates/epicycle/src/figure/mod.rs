//! The figures of reports, as SVG or PNG.
//!
//! A [`Figure`] holds only data. It is laid out once, as paths and text, and both formats draw
//! that same list. The font is built in, so the result is the same on every machine.
//!
//! ```
//! use epicycle::jobs::Orbit;
//! use epicycle::{Context, Job, Report};
//!
//! let report = Orbit::new("van-der-pol").run(&Context::default().curves(true))?;
//! let svg = report.figure().map(|figure| figure.svg()).transpose()?;
//! assert!(svg.is_some_and(|svg| svg.contains("period 6.663287")));
//! # Ok::<(), epicycle::Error>(())
//! ```

mod axis;
mod canvas;
mod contour;
mod labels;
mod layout;
mod marks;
mod png;
mod smooth;
mod svg;

use serde::{Deserialize, Serialize};

use crate::Error;
pub(crate) use contour::contour;
pub(crate) use smooth::smooth;

/// How the points of a series are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is what it looks like")]
#[doc(hidden)]
pub enum Style {
    Solid,
    Dashed,
    /// Small enough for the iterates of a map.
    Dots,
    Circles,
    OpenCircles,
    Squares,
    Diamonds,
    Triangles,
}

/// Points drawn in one style.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
#[doc(hidden)]
pub struct Series {
    style: Style,
    points: Vec<[f64; 2]>,
    colour: usize,
    legend: Option<String>,
}

impl Series {
    /// A point that is not finite is left out, and breaks a line.
    pub fn new(style: Style, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self {
            style,
            points: points.into_iter().collect(),
            colour: 0,
            legend: None,
        }
    }

    /// The outline of a circle, in the units of the axes.
    pub fn circle([x, y]: [f64; 2], radius: f64) -> Self {
        let angles = (0..=90).map(|step| f64::from(4 * step).to_radians());
        Self::new(
            Style::Solid,
            angles.map(|angle| [x + radius * angle.cos(), y + radius * angle.sin()]),
        )
    }

    /// A colour by its number, from a cycle that colour-blind readers can tell apart.
    pub fn colour(mut self, number: usize) -> Self {
        self.colour = number;
        self
    }

    /// The name in the legend. Of several series with one name, the first is shown.
    pub fn legend(mut self, name: impl Into<String>) -> Self {
        self.legend = Some(name.into());
        self
    }
}

/// One pair of axes, which are chosen to hold all the points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
#[doc(hidden)]
pub struct Panel {
    x: String,
    y: String,
    series: Vec<Series>,
    labels: Vec<([f64; 2], String)>,
    #[serde(default)]
    equal_scales: bool,
}

impl Panel {
    /// An empty panel with these names on its axes.
    pub fn new(x: impl Into<String>, y: impl Into<String>) -> Self {
        Self {
            x: x.into(),
            y: y.into(),
            series: Vec::new(),
            labels: Vec::new(),
            equal_scales: false,
        }
    }

    /// Gives a unit the same length on both axes, if the panel is alone in its column.
    pub fn equal_scales(mut self) -> Self {
        self.equal_scales = true;
        self
    }

    /// Adds a series over those before it.
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds words beside a point, where they cover no other label. Without such a place they are left out.
    pub fn label(mut self, point: [f64; 2], text: impl Into<String>) -> Self {
        self.labels.push((point, text.into()));
        self
    }
}

/// Columns of panels, under a title and one legend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Figure {
    title: String,
    columns: Vec<Vec<Panel>>,
}

impl Figure {
    /// A figure without panels. The title may be empty.
    #[doc(hidden)]
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            columns: Vec::new(),
        }
    }

    /// Adds a stack of panels on the right. They share the horizontal axis of the last one.
    #[doc(hidden)]
    pub fn column(mut self, panels: impl IntoIterator<Item = Panel>) -> Self {
        self.columns.push(panels.into_iter().collect());
        self
    }

    /// The figure as SVG, in which words stay text.
    pub fn svg(&self) -> Result<String, Error> {
        Ok(svg::write(&layout::draw(self)?))
    }

    /// The figure as PNG, with three pixels to each of the SVG's.
    pub fn png(&self) -> Result<Vec<u8>, Error> {
        png::write(&layout::draw(self)?)
    }
}
