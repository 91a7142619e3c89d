//! A canvas as SVG.

use std::fmt::{self, Write};

use super::canvas::{Canvas, Colour, DASHES, INK, Item, Point, Text};

pub fn write(canvas: &Canvas) -> String {
    let mut svg = String::new();
    // Writing to a string cannot fail.
    let _ = document(&mut svg, canvas);
    svg
}

fn document(svg: &mut String, canvas: &Canvas) -> fmt::Result {
    let [width, height] = canvas.size;
    writeln!(svg, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif" stroke-linecap="round" stroke-linejoin="round">"#
    )?;
    writeln!(
        svg,
        r#"<rect width="{width}" height="{height}" fill="white"/>"#
    )?;
    for item in &canvas.items {
        match item {
            Item::Lines {
                lines,
                colour,
                width,
                dashed,
            } => {
                write!(
                    svg,
                    r#"<path fill="none" stroke="{}" stroke-width="{width:.2}""#,
                    hex(*colour)
                )?;
                if *dashed {
                    write!(svg, r#" stroke-dasharray="{} {}""#, DASHES[0], DASHES[1])?;
                }
                path(svg, lines)?;
            }
            Item::Areas { areas, colour } => {
                write!(svg, r#"<path fill="{}""#, hex(*colour))?;
                path(svg, areas)?;
            }
            Item::Text(words) => text(svg, words)?,
        }
    }
    writeln!(svg, "</svg>")
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn path(svg: &mut String, lines: &[Vec<Point>]) -> fmt::Result {
    svg.push_str(r#" d=""#);
    for line in lines {
        for (index, [x, y]) in line.iter().enumerate() {
            write!(svg, "{}{x:.2} {y:.2}", if index == 0 { 'M' } else { ' ' })?;
        }
        if line.len() == 1 {
            svg.push_str("h.01");
        }
    }
    writeln!(svg, r#""/>"#)
}

fn text(svg: &mut String, text: &Text) -> fmt::Result {
    let ([x, y], size) = (text.at, text.size);
    let anchor = ["start", "middle", "end"][text.anchor as usize];
    write!(
        svg,
        r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" text-anchor="{anchor}" fill="{}""#,
        hex(INK)
    )?;
    if text.upright {
        write!(svg, r#" transform="rotate(-90 {x:.1} {y:.1})""#)?;
    }
    let words = text
        .words
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    writeln!(svg, ">{words}</text>")
}
