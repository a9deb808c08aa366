//! Figures as SVG or for pgfplots: panels side by side, each with its legend beneath it.

mod axis;
mod pgfplots;

use std::path::Path;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

pub use self::axis::Axis;
use crate::failure::Failure;

/// The palette of Okabe and Ito (2008), which colour-blind readers tell apart, without its yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
/// The lengths of a line's dashes and gaps, in pixels. Their number is prime to that of the colours.
const DASHES: [Option<(i32, i32)>; 6] =
    [None, Some((9, 4)), Some((3, 3)), Some((16, 5)), Some((6, 8)), Some((2, 7))];
const FONT: &str = "sans-serif";
/// Sizes, in pixels.
const PANEL_WIDTH: u32 = 480;
const CHART_HEIGHT: u32 = 380;
const TITLE_HEIGHT: u32 = 40;
const LEFT_LABELS: u32 = 80;
const LEGEND_ROW: u32 = 20;
const SAMPLE_WIDTH: i32 = 28;
const TEXT: u32 = 16;
/// A path with more points than this is drawn without its dots.
const MOST_DOTS: usize = 100;

pub type Point = (f64, f64);
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Line,
    /// A line with a dot at each point.
    Path,
    Dots,
    Crosses,
    /// The inside of an outline.
    Region,
    /// A vertical line through each point.
    Walls,
}

pub struct Series {
    label: String,
    shape: Shape,
    /// An index into the palette and, for a plain line, into the dashes too.
    colour: usize,
    points: Vec<Point>,
}

pub struct Panel {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

#[derive(Clone, Copy)]
pub enum Format {
    Svg,
    Pgfplots,
}

impl Format {
    /// A name that promises a format which is not written is refused.
    pub fn of(path: &Path) -> Result<Self, Failure> {
        const OTHERS: [&str; 12] =
            ["pdf", "eps", "ps", "png", "jpg", "jpeg", "gif", "bmp", "tif", "tiff", "webp", "svgz"];
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "tex" | "pgf" | "tikz" => Ok(Self::Pgfplots),
            other if OTHERS.contains(&other) => {
                let cause =
                    "figures are written as .svg, or as .tex, which pdflatex turns into a PDF";
                Err(Failure::contents(path, cause))
            }
            _ => Ok(Self::Svg),
        }
    }

    /// The text of a figure with these rows of panels.
    pub fn draw(self, title: &str, rows: &[&[Panel]]) -> Result<String, Failure> {
        match self {
            Self::Svg => svg(title, rows),
            Self::Pgfplots => Ok(pgfplots::figure(title, rows)),
        }
    }
}

fn svg(title: &str, rows: &[&[Panel]]) -> Result<String, Failure> {
    let panels = rows.iter().copied().flatten();
    let legend_rows = panels.map(|panel| panel.series.len()).max().unwrap_or(0) as u32;
    let columns = rows.iter().map(|row| row.len()).fold(1, usize::max);
    let width = PANEL_WIDTH * columns as u32;
    let top = if title.is_empty() { 0 } else { TITLE_HEIGHT };
    let height = top + (CHART_HEIGHT + LEGEND_ROW * (legend_rows + 1)) * rows.len() as u32;
    let mut text = String::new();
    {
        let page = SVGBackend::with_string(&mut text, (width, height)).into_drawing_area();
        page.fill(&WHITE)?;
        let style = (FONT, TEXT + 4, FontStyle::Bold).into_text_style(&page);
        page.draw_text(&printable(title), &style, (TEXT as i32, TEXT as i32))?;
        let areas = page.margin(top, 0, 0, 0).split_evenly((rows.len(), columns));
        for (panels, areas) in rows.iter().zip(areas.chunks(columns)) {
            panels.iter().zip(areas).try_for_each(|(panel, area)| panel.draw(area))?;
        }
        page.present()?;
    }
    Ok(text)
}

/// The backend escapes markup, but XML has no way to write these characters.
fn printable(text: &str) -> String {
    text.replace(|it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}

impl Panel {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis, mut series: Vec<Series>) -> Self {
        series.retain(|series| !series.points.is_empty());
        Self { title: title.into(), x, y, series }
    }

    fn draw(&self, area: &Area) -> Result<(), Failure> {
        let (upper, legend) = area.split_vertically(CHART_HEIGHT);
        let mut chart = ChartBuilder::on(&upper)
            .caption(printable(&self.title), (FONT, TEXT + 2))
            .margin(TEXT / 2)
            .margin_right(TEXT + TEXT / 2)
            .x_label_area_size(3 * TEXT)
            .y_label_area_size(LEFT_LABELS)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(BLACK.mix(0.1))
            .label_style((FONT, TEXT))
            .x_desc(self.x.label)
            .y_desc(self.y.label)
            .draw()?;
        let (page, (left, top)) = (chart.plotting_area(), area.get_base_pixel());
        let pixel = |point: &Point| {
            let (x, y) = page.map_coordinate(point);
            (x - left, y - top)
        };
        let walls = (pixel(&(0.0, f64::INFINITY)).1, pixel(&(0.0, f64::NEG_INFINITY)).1);
        for (row, series) in self.series.iter().enumerate() {
            let mut pixels: Vec<_> = series.points.iter().map(pixel).collect();
            pixels.dedup();
            series.draw(area, pixels, walls)?;
            series.draw_legend(&legend.margin(LEGEND_ROW * row as u32, 0, LEFT_LABELS, 0))?;
        }
        Ok(())
    }
}

impl Series {
    pub fn new(
        label: impl Into<String>,
        shape: Shape,
        colour: usize,
        mut points: Vec<Point>,
    ) -> Self {
        points.retain(|(x, y)| !x.is_nan() && !y.is_nan());
        Self { label: label.into(), shape, colour, points }
    }

    fn dashes(&self) -> Option<(i32, i32)> {
        DASHES[self.colour % DASHES.len()].filter(|_| self.shape == Shape::Line)
    }

    pub fn heights(&self) -> impl Iterator<Item = f64> + Clone {
        self.points.iter().map(|&(_, y)| y)
    }

    fn draw(&self, area: &Area, pixels: Vec<(i32, i32)>, walls: (i32, i32)) -> Result<(), Failure> {
        let colour = COLOURS[self.colour % COLOURS.len()];
        let dots = |radius: i32| {
            pixels.iter().try_for_each(|&at| area.draw(&Circle::new(at, radius, colour.filled())))
        };
        match (self.shape, self.dashes()) {
            (Shape::Dots, _) => dots(5),
            (Shape::Crosses, _) => pixels
                .iter()
                .try_for_each(|&at| area.draw(&Cross::new(at, 4, colour.stroke_width(2)))),
            (Shape::Region, _) => area.draw(&Polygon::new(pixels, colour.mix(0.18))),
            (Shape::Walls, _) => pixels.iter().try_for_each(|&(x, _)| {
                area.draw(&PathElement::new([(x, walls.0), (x, walls.1)], colour.mix(0.6)))
            }),
            (Shape::Path | Shape::Line, None) => {
                if self.shape == Shape::Path && pixels.len() <= MOST_DOTS {
                    dots(3)?;
                }
                area.draw(&PathElement::new(pixels, colour.stroke_width(2)))
            }
            (Shape::Path | Shape::Line, Some((dash, gap))) => {
                area.draw(&DashedPathElement::new(pixels, dash, gap, colour.stroke_width(2)))
            }
        }?;
        Ok(())
    }

    fn draw_legend(&self, area: &Area) -> Result<(), Failure> {
        let (top, middle, bottom) = (2, TEXT as i32 / 2, TEXT as i32 - 2);
        let sample = match self.shape {
            Shape::Line | Shape::Path => vec![(0, middle), (SAMPLE_WIDTH, middle)],
            Shape::Dots | Shape::Crosses | Shape::Walls => vec![(SAMPLE_WIDTH / 2, middle)],
            Shape::Region => {
                vec![(0, top), (SAMPLE_WIDTH, top), (SAMPLE_WIDTH, bottom), (0, bottom)]
            }
        };
        self.draw(area, sample, (top, bottom))?;
        let style = (FONT, TEXT).into_text_style(area);
        Ok(area.draw_text(&printable(&self.label), &style, (SAMPLE_WIDTH + middle, top + 1))?)
    }
}
