//! The figures of the book's chapters on ideas, all but one drawn from real solves. After a
//! change that moves one, look at what this writes:
//!
//! ```sh
//! cargo test -p sievopt-cli --lib -- --ignored write_figures
//! ```

mod staircase;

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use sievopt::acceptance::MeritFunction;
use sievopt::graph::GraphProblem;
use sievopt::step::GradientProjection;
use sievopt::{Iteration, Method, Options, Program, Run, Safeguard, Safeguards, StepKind};

use super::trace::{Row, Trace};
use crate::plot::{Axis, Format, Panel, Point, Series, Shape};

/// A successful solve.
struct Solve {
    trace: Trace,
    rows: Vec<Iteration>,
    /// The first two variables after each iteration.
    path: Vec<Point>,
}

impl Solve {
    fn new(mut method: impl Method, mut problem: GraphProblem) -> Self {
        let options = Options::default().with_scaling(false).with_log(true);
        let mut run = Run::start(&mut method, &mut problem, &options).unwrap();
        let mut solve = Self { trace: Trace::default(), rows: Vec::new(), path: Vec::new() };
        loop {
            solve.trace.record(&method, &run);
            solve.rows.push(*run.iteration());
            solve.path.push((run.x()[0], run.x()[1]));
            if let Some(status) = run.status() {
                assert!(status.is_success(), "{}", run.solution());
                return solve;
            }
            run.advance(&mut method, &mut problem).unwrap();
        }
    }

    /// Rounding differs from one processor to another, so what is below it is not drawn.
    fn history(&self, value: fn(&Iteration) -> f64) -> Vec<Point> {
        self.rows.iter().map(|row| (row.number as f64, value(row).max(1e-10))).collect()
    }
}

/// A label, a shape and its points. Each gets the next colour.
type Layer<'a> = (&'a str, Shape, Vec<Point>);
type Scale = fn(&'static str, std::vec::IntoIter<f64>) -> Axis;
const FITTING: Scale = Axis::fitting;
const LOGARITHMIC: Scale = Axis::logarithmic;
const COUNT: Scale = |label, values| Axis::counting(label, values.fold(0.0, f64::max) as u64);

fn panel(title: &str, axes: [(&'static str, Scale); 2], layers: Vec<Layer>) -> Panel {
    let (x, y): (Vec<_>, Vec<_>) = layers.iter().flat_map(|layer| layer.2.clone()).unzip();
    let series = |(colour, (label, shape, points))| Series::new(label, shape, colour, points);
    let (x, y) = (axes[0].1(axes[0].0, x.into_iter()), axes[1].1(axes[1].0, y.into_iter()));
    Panel::new(title, x, y, layers.into_iter().enumerate().map(series).collect())
}

const PLANE: [(&str, Scale); 2] = [("x₀", FITTING), ("x₁", FITTING)];
const DECAY: [(&str, Scale); 2] = [("iteration", COUNT), ("", LOGARITHMIC)];

fn curve(point: impl Fn(f64) -> Point) -> Vec<Point> {
    (0..=100).map(|step| point(f64::from(step) / 100.0)).collect()
}

fn circle(radius: f64) -> Vec<Point> {
    curve(|share| (radius * (TAU * share).cos(), radius * (TAU * share).sin()))
}

fn on_the_circle(angle: f64) -> GraphProblem {
    Program::new([angle.cos(), angle.sin()])
        .minimise(|x| 2.0 * (x[0].powi(2) + x[1].powi(2) - 1.0) - x[0])
        .equality(1.0, |x| x[0].powi(2) + x[1].powi(2))
        .build()
        .unwrap()
}

fn classic(name: &str) -> GraphProblem {
    sievopt::collection::find(name).unwrap().problem().unwrap()
}

fn optimality() -> Vec<Panel> {
    let program = Program::new([1.5, -1.0])
        .minimise(|x| (x[0] - 2.0).powi(2) + (x[1] - 1.0).powi(2))
        .constraint(..=1.0, |x| x[0].powi(2) + x[1].powi(2));
    let solve = Solve::new(sievopt::filter_sqp(), program.build().unwrap());
    let (x, y) = solve.path[solve.path.len() - 1];
    let contour =
        circle(f64::hypot(x - 2.0, y - 1.0)).iter().map(|it| (it.0 + 2.0, it.1 + 1.0)).collect();
    let residuals = vec![
        ("violation", Shape::Path, solve.history(|row| row.violation)),
        ("KKT residual", Shape::Path, solve.history(|row| row.kkt_residual)),
    ];
    let layers = vec![
        ("iterates of filter-sqp", Shape::Path, solve.path),
        ("feasible set", Shape::Region, circle(1.0)),
        ("contour of f through the solution", Shape::Line, contour),
    ];
    vec![
        panel("The contour touches the constraint", PLANE, layers),
        panel("Residuals", DECAY, residuals),
    ]
}

fn globalisation() -> Vec<Panel> {
    let region = Solve::new(sievopt::bound_no_filter(), classic("rosenbrock"));
    let search = Solve::new(sievopt::interior_filter(), classic("rosenbrock"));
    let limits = vec![
        ("radius Δ of the trust region", Shape::Path, region.history(|row| row.radius)),
        ("fraction α of the line search", Shape::Path, search.history(|row| row.radius)),
    ];
    let paths =
        vec![("trust region", Shape::Path, region.path), ("line search", Shape::Path, search.path)];
    vec![panel("Rosenbrock's valley", PLANE, paths), panel("What limits the step", DECAY, limits)]
}

fn penalty() -> Vec<Panel> {
    let sqp = || sievopt::filter_sqp::<f64>().with_safeguards(Safeguards::NONE);
    let count = |solve: Solve| solve.rows[solve.rows.len() - 1].evaluations as f64;
    let with_penalty = |penalty| {
        let merit = <MeritFunction>::default().initial_penalty(penalty);
        (penalty, count(Solve::new(sqp().with_acceptance(merit), on_the_circle(2.0))))
    };
    let filter = count(Solve::new(sqp(), on_the_circle(2.0)));
    let layers = vec![
        (
            "merit function f + νh",
            Shape::Path,
            (0..=2)
                .flat_map(|power| [1.0, 3.0].map(|it| it * 10_f64.powi(power)))
                .map(with_penalty)
                .collect(),
        ),
        ("filter", Shape::Line, vec![(1.0, filter), (300.0, filter)]),
    ];
    vec![panel(
        "The same steps, judged two ways",
        [("first ν", LOGARITHMIC), ("evaluations", LOGARITHMIC)],
        layers,
    )]
}

fn multidimensional() -> Vec<Panel> {
    let valley = || {
        let program = Program::new([-1.0, 1.0]).equality(0.0, |x| 10.0 * (x[1] - x[0].powi(2)));
        program.equality(1.0, |x| x[0]).build().unwrap()
    };
    let exact = GradientProjection::<f64>::default;
    let with = Solve::new(sievopt::filtrane_paper().with_step(exact()), valley());
    let without = Solve::new(sievopt::filtrane_no_filter_paper().with_step(exact()), valley());
    let layers = vec![
        ("multidimensional filter", Shape::Path, with.history(|row| row.violation)),
        ("ratio test", Shape::Path, without.history(|row| row.violation)),
    ];
    vec![panel("The larger violation of two equations", DECAY, layers)]
}

fn funnel() -> Vec<Panel> {
    let solve = Solve::new(sievopt::funnel_sqp(), classic("HS7"));
    let width = |row: &Row| Some((row.iteration.number as f64, row.ceiling?));
    let layers = vec![
        ("violation h", Shape::Path, solve.history(|row| row.measures.violation)),
        ("width w", Shape::Line, solve.trace.legs[0].rows.iter().filter_map(width).collect()),
    ];
    vec![panel("funnel-sqp on HS7", [("iteration", COUNT), ("", FITTING)], layers)]
}

fn restoration() -> Vec<Panel> {
    let program = Program::new([-2.0, 3.0, 1.0])
        .minimise(|x| x[0])
        .equality(1.0, |x| x[0] * x[0] - x[1])
        .equality(0.5, |x| x[0] - x[2])
        .bounds([f64::NEG_INFINITY, 0.0, 0.0], [f64::INFINITY; 3]);
    let solve = Solve::new(sievopt::interior_filter(), program.build().unwrap());
    let history = solve.history(|row| row.violation);
    let phases = history.iter().zip(&solve.rows).filter(|it| it.1.kind == StepKind::Restoration);
    let phases = phases.map(|(&point, _)| point).collect();
    let layers =
        vec![("violation", Shape::Path, history), ("after restoration", Shape::Dots, phases)];
    vec![panel(
        "interior-filter is stuck, and freed",
        [("iteration", COUNT), ("", FITTING)],
        layers,
    )]
}

fn maratos() -> Vec<Panel> {
    let residuals = |safeguards| {
        let method = sievopt::filter_sqp::<f64>()
            .with_acceptance(<MeritFunction>::default().initial_penalty(10.0));
        Solve::new(method.with_safeguards(safeguards), on_the_circle(0.5))
            .history(|row| row.kkt_residual)
    };
    let layers = vec![
        ("with second-order corrections", Shape::Path, residuals(Safeguards::ALL)),
        (
            "without",
            Shape::Path,
            residuals(Safeguards::ALL.without(Safeguard::SecondOrderCorrection)),
        ),
    ];
    vec![panel("KKT residual under a merit function", DECAY, layers)]
}

fn figures() -> impl Iterator<Item = (PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../book/src/ideas");
    let all = [
        ("optimality", optimality()),
        ("globalisation", globalisation()),
        ("penalty", penalty()),
        ("multidimensional", multidimensional()),
        ("funnel", funnel()),
        ("restoration", restoration()),
        ("maratos", maratos()),
    ];
    let plots = all.map(|(name, panels)| (name, Format::Svg.draw("", &[&panels]).unwrap()));
    let drawings = plots.into_iter().chain([("filter", staircase::svg())]);
    drawings.map(move |(name, drawing)| (folder.join(name).with_extension("svg"), drawing))
}

#[test]
#[ignore = "it rewrites the book's figures"]
fn write_figures() {
    figures().for_each(|(path, drawing)| std::fs::write(path, drawing).unwrap());
}

#[test]
fn no_figure_is_stale() {
    for (path, drawing) in figures() {
        assert!(std::fs::read_to_string(&path).unwrap() == drawing, "{} is stale", path.display());
    }
}
