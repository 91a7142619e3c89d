//! Places a figure's title, legend and panels.

use super::axis::Axis;
use super::canvas::{Anchor, Canvas, INK, Item, Point, Text};
use super::{Figure, Panel, Series, Style, labels, marks};
use crate::Error;

const TITLE_SIZE: f64 = 14.0;
const NAME_SIZE: f64 = 14.0;
pub const SMALL_SIZE: f64 = 12.0;
const MARGIN: f64 = 14.0;
/// Room under a column for its numbers and its name.
const FOOT: f64 = 50.0;
const PANEL_GAP: f64 = 10.0;
const TICK: f64 = 4.5;

#[derive(Clone, Copy)]
pub struct Frame {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    pub fn holds(&self, other: &Self) -> bool {
        self.left <= other.left
            && other.right <= self.right
            && self.top <= other.top
            && other.bottom <= self.bottom
    }
}

pub fn draw(figure: &Figure) -> Result<Canvas, Error> {
    let columns: Vec<&Vec<Panel>> = figure
        .columns
        .iter()
        .filter(|column| !column.is_empty())
        .collect();
    let tallest = columns.iter().map(|column| column.len()).max().unwrap_or(1);
    let width = if columns.len() > 1 {
        480.0 * columns.len() as f64
    } else {
        640.0
    };
    let mut canvas = Canvas::new([width, 0.0])?;
    let mut top = MARGIN;
    if !figure.title.is_empty() {
        let title = canvas.fit(&figure.title, TITLE_SIZE, width - 2.0 * MARGIN);
        canvas.text(
            &title,
            [width / 2.0, top + 11.0],
            TITLE_SIZE,
            Anchor::Middle,
        );
        top += 24.0;
    }
    top = legend(
        &mut canvas,
        columns
            .iter()
            .flat_map(|column| column.iter())
            .flat_map(|panel| &panel.series),
        top,
    );
    let bottom = top + (80.0 * tallest as f64).max(380.0);
    canvas.size[1] = bottom + FOOT;
    let share = (width - MARGIN) / columns.len() as f64;
    for (index, panels) in columns.into_iter().enumerate() {
        let left = share * index as f64 + MARGIN;
        column(
            &mut canvas,
            panels,
            Frame {
                left,
                right: left + share - MARGIN,
                top,
                bottom,
            },
        );
    }
    Ok(canvas)
}

/// Draws the legend in centred rows from `top` down, where it hides no data. Returns its bottom.
fn legend<'a>(canvas: &mut Canvas, series: impl Iterator<Item = &'a Series>, mut top: f64) -> f64 {
    const SAMPLE: f64 = 24.0;
    const GAP: f64 = 18.0;
    let room = canvas.size[0] - 2.0 * MARGIN;
    let mut rows: Vec<Vec<(&Series, String, f64)>> = Vec::new();
    for series in series {
        let Some(name) = &series.legend else { continue };
        if rows
            .iter()
            .flatten()
            .any(|entry| entry.0.legend == series.legend)
        {
            continue;
        }
        let name = canvas.fit(name, SMALL_SIZE, room / 2.0);
        let width = SAMPLE + 6.0 + canvas.width(&name, SMALL_SIZE) + GAP;
        match rows.last_mut() {
            Some(row) if row.iter().map(|entry| entry.2).sum::<f64>() + width <= room => {
                row.push((series, name, width))
            }
            _ => rows.push(vec![(series, name, width)]),
        }
    }
    for row in rows {
        let mut x = (canvas.size[0] + GAP - row.iter().map(|entry| entry.2).sum::<f64>()) / 2.0;
        for (series, name, width) in row {
            let sample = match series.style {
                Style::Solid | Style::Dashed => {
                    vec![Some([x, top + 6.0]), Some([x + SAMPLE, top + 6.0])]
                }
                _ => vec![Some([x + SAMPLE - 5.0, top + 6.0])],
            };
            marks::draw(canvas, series.style, series.colour, &sample);
            canvas.text(
                &name,
                [x + SAMPLE + 6.0, top + 10.0],
                SMALL_SIZE,
                Anchor::Start,
            );
            x += width;
        }
        top += 20.0;
    }
    top
}

/// One coordinate of all of a panel's points.
fn values(panel: &Panel, coordinate: usize) -> impl Iterator<Item = f64> {
    let points = panel
        .series
        .iter()
        .flat_map(|series| &series.points)
        .chain(panel.labels.iter().map(|label| &label.0));
    points
        .filter(|point| point.iter().all(|x| x.is_finite()))
        .map(move |point| point[coordinate])
}

/// Two corners of the least box around a panel's points that has the proportions of `room`.
fn corners(panel: &Panel, room: [f64; 2]) -> Vec<[f64; 2]> {
    let ends = [0, 1].map(|i| {
        [
            values(panel, i).fold(f64::INFINITY, f64::min),
            values(panel, i).fold(f64::NEG_INFINITY, f64::max),
        ]
    });
    let scale = f64::max(
        (ends[0][1] - ends[0][0]) / room[0],
        (ends[1][1] - ends[1][0]) / room[1],
    );
    [-1.0, 1.0]
        .map(|side| [0, 1].map(|i| (ends[i][0] + ends[i][1] + side * scale * room[i]) / 2.0))
        .into()
}

fn widest(canvas: &Canvas, axis: &Axis) -> f64 {
    axis.ticks
        .iter()
        .map(|tick| canvas.width(&tick.1, SMALL_SIZE))
        .fold(0.0, f64::max)
}

fn column(canvas: &mut Canvas, panels: &[Panel], outer: Frame) {
    let pitch = (outer.bottom - outer.top + PANEL_GAP) / panels.len() as f64;
    let intervals = ((pitch / 45.0) as usize).clamp(4, 8);
    // With equal scales the numbers get a fixed width, since the axes depend on the room that is left.
    let reserved = canvas.width("−0.0000", SMALL_SIZE);
    let room = [
        outer.right - outer.left - NAME_SIZE - 20.0 - reserved,
        outer.bottom - outer.top,
    ];
    let corners = match panels {
        [panel] if panel.equal_scales => corners(panel, room),
        _ => Vec::new(),
    };
    let values = |panel, coordinate: usize| {
        values(panel, coordinate).chain(corners.iter().map(move |corner| corner[coordinate]))
    };
    let verticals: Vec<Axis> = panels
        .iter()
        .map(|panel| Axis::new(&panel.y, values(panel, 1), intervals))
        .collect();
    let numbers = verticals
        .iter()
        .map(|axis| widest(canvas, axis))
        .fold(if corners.is_empty() { 0.0 } else { reserved }, f64::max);
    let (left, right) = (outer.left + NAME_SIZE + 14.0 + numbers, outer.right - 6.0);

    let name = &panels[panels.len() - 1].x;
    let across = |most| Axis::new(name, panels.iter().flat_map(|panel| values(panel, 0)), most);
    let fits =
        |axis: &Axis| (widest(canvas, axis) + 16.0) * axis.ticks.len() as f64 <= right - left;
    let horizontal = [8, 5, 3]
        .into_iter()
        .map(across)
        .find(fits)
        .unwrap_or_else(|| across(2));

    for (index, (panel, vertical)) in panels.iter().zip(&verticals).enumerate() {
        let top = outer.top + pitch * index as f64;
        let frame = Frame {
            left,
            right,
            top,
            bottom: top + pitch - PANEL_GAP,
        };
        let name = canvas.fit(&vertical.name, NAME_SIZE, pitch);
        let at = [outer.left + 10.0, (frame.top + frame.bottom) / 2.0];
        canvas.items.push(Item::Text(Text {
            upright: true,
            ..Text::new(&name, at, NAME_SIZE, Anchor::Middle)
        }));
        Plot {
            frame,
            horizontal: &horizontal,
            vertical,
        }
        .draw(canvas, panel);
    }
    for (value, number) in &horizontal.ticks {
        let half = canvas.width(number, SMALL_SIZE) / 2.0;
        let x =
            (left + horizontal.fraction(*value) * (right - left)).min(canvas.size[0] - half - 2.0);
        canvas.text(number, [x, outer.bottom + 17.0], SMALL_SIZE, Anchor::Middle);
    }
    let name = canvas.fit(&horizontal.name, NAME_SIZE, right - left);
    canvas.text(
        &name,
        [(left + right) / 2.0, outer.bottom + 38.0],
        NAME_SIZE,
        Anchor::Middle,
    );
}

/// A panel's place and scales.
struct Plot<'a> {
    frame: Frame,
    horizontal: &'a Axis,
    vertical: &'a Axis,
}

impl Plot<'_> {
    fn x(&self, value: f64) -> f64 {
        self.frame.left + self.horizontal.fraction(value) * (self.frame.right - self.frame.left)
    }

    fn y(&self, value: f64) -> f64 {
        self.frame.bottom + self.vertical.fraction(value) * (self.frame.top - self.frame.bottom)
    }

    fn place(&self, &[x, y]: &Point) -> Option<Point> {
        (x.is_finite() && y.is_finite()).then(|| [self.x(x), self.y(y)])
    }

    fn draw(&self, canvas: &mut Canvas, panel: &Panel) {
        let Frame {
            left,
            right,
            top,
            bottom,
        } = self.frame;
        let mut lines = vec![vec![
            [left, top],
            [right, top],
            [right, bottom],
            [left, bottom],
            [left, top],
        ]];
        for x in self.horizontal.ticks.iter().map(|tick| self.x(tick.0)) {
            lines.extend([
                vec![[x, bottom], [x, bottom - TICK]],
                vec![[x, top], [x, top + TICK]],
            ]);
        }
        for (value, number) in &self.vertical.ticks {
            let y = self.y(*value);
            lines.extend([
                vec![[left, y], [left + TICK, y]],
                vec![[right, y], [right - TICK, y]],
            ]);
            canvas.text(number, [left - 6.0, y + 4.3], SMALL_SIZE, Anchor::End);
        }
        canvas.lines(lines, INK, 0.9);
        for series in &panel.series {
            let points: Vec<_> = series
                .points
                .iter()
                .map(|point| self.place(point))
                .collect();
            marks::draw(canvas, series.style, series.colour, &points);
        }
        self.labels(canvas, panel);
    }

    fn labels(&self, canvas: &mut Canvas, panel: &Panel) {
        const MOST_POINTS: usize = 100_000;
        let points = |of_markers: bool| -> Vec<Point> {
            let is_marker = |style| !matches!(style, Style::Solid | Style::Dashed | Style::Dots);
            let series = panel
                .series
                .iter()
                .filter(|series| is_marker(series.style) == of_markers);
            series
                .flat_map(|series| &series.points)
                .filter_map(|point| self.place(point))
                .take(MOST_POINTS)
                .collect()
        };
        let placed: Vec<_> = panel
            .labels
            .iter()
            .filter_map(|(point, words)| Some((self.place(point)?, words.as_str())))
            .collect();
        if !placed.is_empty() {
            labels::draw(canvas, self.frame, &placed, &points(false), &points(true));
        }
    }
}
