//! The picture that introduces a filter. Its points are made up and its margins are wide enough to
//! see, but a real [`Filter`] holds the entries and gives the verdicts.

use sievopt::AcceptanceTest;
use sievopt::acceptance::Filter;
use sievopt::testing::Scenario;

use crate::plot::Point;

/// Each point is `(h, f)`.
const ENTRIES: [Point; 3] = [(2.0, 7.8), (5.0, 5.0), (8.0, 2.6)];
const ACCEPTED: Point = (3.0, 5.4);
const REJECTED: Point = (6.6, 6.9);
const BETA: f64 = 0.88;
const GAMMA: f64 = 0.09;
/// Both axes run from zero to this.
const EDGE: f64 = 10.0;

/// Each scheme has a background of its own, so the picture is legible on a page of the other.
const STYLE: &str = "\
svg { --paper: #fff; --ink: #1c1c1c; --dominated: #c9d9e8; --margin: #f7dfae; --edge: #9a6700;
  --entry: #005a96; --accepted: #00704f; --rejected: #b03a00; }
@media (prefers-color-scheme: dark) {
  svg { --paper: #1a1d24; --ink: #e6e6e6; --dominated: #2f445a; --margin: #5c4718; --edge: #f0c060;
    --entry: #8cc8ff; --accepted: #5fdcae; --rejected: #ffa577; }
}
svg { color: var(--ink); font: 17px sans-serif; }
text, circle, polygon, rect { fill: currentColor; }
polyline, path { fill: none; stroke: currentColor; stroke-width: 2; }
.variable { font-style: italic; }
.verdict { font-weight: bold; }
.mark { stroke-width: 3.5; }
.envelope { stroke-dasharray: 7 4; }";

fn filter() -> Filter {
    let mut filter = <Filter>::default().violation_factor(BETA).objective_margin(GAMMA);
    ENTRIES.iter().for_each(|&entry| filter.abandon(&at(entry).trial().current));
    assert_eq!(filter.filter_size(), ENTRIES.len(), "one entry dominates another");
    filter
}

fn at((h, f): Point) -> Scenario {
    Scenario::new((f, h), (f, h)).unwrap()
}

fn is_acceptable(point: Point) -> bool {
    filter().admits(&at(point).trial().candidate)
}

/// The lower left edge of what the entries forbid with these margins, from the top to the right.
fn staircase(beta: f64, gamma: f64) -> Vec<Point> {
    let mut corners = vec![(beta * ENTRIES[0].0, EDGE)];
    for (index, &(h, f)) in ENTRIES.iter().enumerate() {
        let next = ENTRIES.get(index + 1).map_or(EDGE, |entry| beta * entry.0);
        corners.extend([beta * h, next].map(|h| (h, f - gamma * h)));
    }
    corners
}

fn pixel((h, f): Point) -> Point {
    ((56.0 + 64.0 * h).round(), (404.0 - 38.0 * f).round())
}

fn shape(element: &str, colour: &str, class: &str, points: &[Point]) -> String {
    let points: Vec<_> =
        points.iter().map(|&it| pixel(it)).map(|(x, y)| format!("{x},{y}")).collect();
    let points = points.join(" ");
    format!(r#"<{element} class="{class}" style="color: var(--{colour})" points="{points}"/>"#)
}

/// Centred, and this many pixels to the right of a point and below it.
fn label(point: Point, (right, below): Point, colour: &str, class: &str, words: &str) -> String {
    let (x, y) = (pixel(point).0 + right, pixel(point).1 + below);
    let place = format!(r#"x="{x}" y="{y}" text-anchor="middle""#);
    format!(r#"<text class="{class}" style="color: var(--{colour})" {place}>{words}</text>"#)
}

fn trial(point: Point) -> [String; 2] {
    let (verdict, mark) = match is_acceptable(point) {
        true => ("accepted", "m-8 0 a8 8 0 0 0 16 0 a8 8 0 0 0 -16 0"),
        false => ("rejected", "m-7 -7 l14 14 m0 -14 l-14 14"),
    };
    let (x, y) = pixel(point);
    [
        format!(r#"<path class="mark" style="color: var(--{verdict})" d="M{x} {y} {mark}"/>"#),
        label(point, (0.0, 30.0), verdict, "verdict", &format!("trial {verdict}")),
    ]
}

fn entry((index, &point): (usize, &Point)) -> [String; 2] {
    let (x, y) = pixel(point);
    [
        format!(r#"<circle style="color: var(--entry)" cx="{x}" cy="{y}" r="7"/>"#),
        label(point, (42.0, -10.0), "entry", "", &format!("entry {}", index + 1)),
    ]
}

pub(super) fn svg() -> String {
    let (envelope, entries) = (staircase(BETA, GAMMA), staircase(1.0, 0.0));
    let region = |edge: &[Point]| [edge, &[(EDGE, EDGE)]].concat();
    let plain = |point, offset, words| label(point, offset, "ink", "", words);
    let mut lines = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="720" height="450" viewBox="0 0 720 450">"#.into(),
        format!("<style>\n{STYLE}\n</style>"),
        r#"<rect style="color: var(--paper)" width="720" height="450" rx="6"/>"#.into(),
        shape("polygon", "margin", "", &region(&envelope)),
        shape("polygon", "dominated", "", &region(&entries)),
        shape("polyline", "edge", "envelope", &envelope),
        shape("polyline", "entry", "", &entries),
        shape("polyline", "ink", "", &[(0.0, EDGE), (0.0, 0.0), (EDGE, 0.0)]),
        plain((0.0, 0.0), (0.0, 24.0), "0"),
        plain((5.0, 0.0), (0.0, 30.0), r#"constraint violation <tspan class="variable">h</tspan> →"#),
        format!(
            r#"<g transform="rotate(-90 56 214)">{}</g>"#,
            plain((0.0, 5.0), (0.0, -18.0), r#"objective <tspan class="variable">f</tspan> →"#)
        ),
        plain((6.6, 9.0), (0.0, 0.0), "Forbidden: dominated by an entry"),
        plain((2.9, 2.0), (0.0, 0.0), "Acceptable: better than each entry"),
        plain((2.9, 2.0), (0.0, 22.0), "in at least one measure"),
        label((8.7, 2.6), (0.0, 21.0), "edge", "verdict", "margin"),
    ];
    lines.extend(ENTRIES.iter().enumerate().flat_map(entry));
    lines.extend([ACCEPTED, REJECTED].into_iter().flat_map(trial));
    lines.join("\n") + "\n</svg>\n"
}

#[test]
fn the_filter_accepts_one_trial_and_rejects_the_other() {
    assert_eq!([ACCEPTED, REJECTED].map(is_acceptable), [true, false]);
}

#[test]
fn the_envelope_is_where_the_filter_changes_its_verdict() {
    for side in staircase(BETA, GAMMA).windows(2) {
        let (h, f) = (side[0].0.midpoint(side[1].0), side[0].1.midpoint(side[1].1));
        assert!(is_acceptable((h - 1e-9, f - 1e-9)) && !is_acceptable((h + 1e-9, f + 1e-9)));
    }
}
