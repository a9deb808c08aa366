//! Figures for the LaTeX package pgfplots.
//!
//! Points are given as shares of their axes, and the ticks are labelled with the values. So TeX, whose
//! numbers end at 16384, meets none that is large or infinite.

use plotters::coord::ranged1d::{BoldPoints, Ranged, ValueFormatter};

use super::{Axis, COLOURS, MOST_DOTS, Panel, Series, Shape};
use crate::latex::{self, escape};

/// Shares are rounded to this many places, which is finer than print.
const PLACES: usize = 4;

/// Each panel is a picture of its own, so that they flow as the page allows.
pub fn figure(title: &str, rows: &[&[Panel]]) -> String {
    let row = |panels: &&[Panel]| panels.iter().map(picture).collect::<String>() + "\\par\n";
    let pictures: String = rows.iter().map(row).collect();
    let title = escape(title);
    let body = format!("{{\\centering\\pgfplotsset{{compat=1.16}}\n{title}\\par\n{pictures}}}\n");
    latex::document("pgfplots", &body)
}

fn picture(panel: &Panel) -> String {
    let plots: String = panel.series.iter().map(|series| plot(panel, series)).collect();
    format!(
        "\\begin{{tikzpicture}}[baseline=(current axis.north)]\n\
         \\begin{{axis}}[width=7cm, height=5.5cm, font=\\small, grid=major, title={{{}}},\n{}{}  \
         legend cell align=left, legend style={{at={{(0,-0.3)}}, anchor=north west, draw=none}}]\n\
         {plots}\\end{{axis}}\n\\end{{tikzpicture}}\n",
        escape(&panel.title),
        axis('x', &panel.x),
        axis('y', &panel.y),
    )
}

fn axis(letter: char, axis: &Axis) -> String {
    let ticks = axis.key_points(BoldPoints(usize::MAX));
    let list = |text: &dyn Fn(&f64) -> String| ticks.iter().map(text).collect::<Vec<_>>().join(",");
    format!(
        "  {letter}label={{{}}}, {letter}min=0, {letter}max=1, {letter}tick={{{}}}, {letter}ticklabels={{{}}},\n",
        escape(axis.label),
        list(&|&tick| format!("{:.PLACES$}", axis.share_of(tick))),
        list(&|tick| escape(&axis.format_ext(tick))),
    )
}

fn plot(panel: &Panel, series: &Series) -> String {
    let place = |&(x, y): &(f64, f64)| {
        format!("({:.PLACES$},{:.PLACES$})", panel.x.share_of(x), panel.y.share_of(y))
    };
    let mut points: Vec<_> = match series.shape {
        Shape::Walls => series.points.iter().map(|&(x, _)| place(&(x, f64::INFINITY))).collect(),
        _ => series.points.iter().map(place).collect(),
    };
    points.dedup();
    let style = match (series.shape, series.dashes()) {
        (_, Some((dash, gap))) => {
            format!("thick, dash pattern=on {dash}\\pgflinewidth off {gap}\\pgflinewidth")
        }
        (Shape::Path, _) if points.len() <= MOST_DOTS => "thick, mark=*, mark size=1pt".into(),
        (Shape::Line | Shape::Path, _) => "thick".into(),
        (Shape::Dots, _) => "only marks".into(),
        (Shape::Crosses, _) => "only marks, mark=x".into(),
        (Shape::Region, _) => "draw=none, fill, fill opacity=0.18, area legend".into(),
        (Shape::Walls, _) => "ycomb, opacity=0.6".into(),
    };
    let colour = COLOURS[series.colour % COLOURS.len()];
    format!(
        "\\addplot[color={{rgb,255:red,{};green,{};blue,{}}}, {style}] coordinates {{\n{}}};\n\\addlegendentry{{{}}}\n",
        colour.0,
        colour.1,
        colour.2,
        points.chunks(8).map(|line| line.join(" ") + "\n").collect::<String>(),
        escape(&series.label),
    )
}
