//! Interpolation in tables of one and two dimensions.
//!
//! A cubic spline is stored as its values and its moments, which are its second derivatives, at the
//! knots (Stoer and Bulirsch, *Introduction to Numerical Analysis*, §2.4). With zero moments the same
//! formulas interpolate linearly. A surface is the tensor product of two such splines.

use std::iter::zip;
use std::sync::Arc;

use sievopt_framework::Error;

use super::calls::UserFunction;
use super::numbers::AsReal;

/// A function of one argument that interpolates a table, with exact derivatives. Beyond the first
/// and the last knot it goes on in a straight line.
///
/// ```
/// use sievopt_modelling::graph::Spline;
///
/// let (speeds, drags) = ([0.0, 1.0, 2.0], [0.0, 1.0, 4.0]);
/// assert_eq!(Spline::linear(&speeds, &drags)?.at(1.5), 2.5);
/// assert_eq!(Spline::cubic(&speeds, &drags)?.at(1.5), 2.3125);
/// # Ok::<(), sievopt_framework::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("table", "interpolant", "lookup"))]
pub struct Spline(UserFunction<1, 1>);

impl Spline {
    /// The natural cubic spline, which has continuous second derivatives everywhere.
    ///
    /// # Errors
    ///
    /// Unless there are at least two knots, in increasing order, each with a value, and all finite.
    pub fn cubic(knots: &[f64], values: &[f64]) -> Result<Self, Error> {
        Self::new(Axis::new("knot", knots, true)?, values)
    }

    /// Straight lines between the points. It has a kink at each inner knot, where its slope is that
    /// on the right, and a solver can stall there.
    ///
    /// # Errors
    ///
    /// As for [`cubic`](Self::cubic).
    pub fn linear(knots: &[f64], values: &[f64]) -> Result<Self, Error> {
        Self::new(Axis::new("knot", knots, false)?, values)
    }

    /// Its value, in any number type.
    pub fn at<T: AsReal>(&self, x: T) -> T {
        self.0.call([x])[0]
    }

    fn new(axis: Axis, values: &[f64]) -> Result<Self, Error> {
        check_values(axis.knots.len(), values)?;
        let (kinks, nodes) = (axis.kinks(), axis.with_moments(values.iter().copied())?);
        let expand = Arc::new(move |x: f64| axis.expand(x, |knot| nodes[knot]));
        let (slope, curvature) = (expand.clone(), expand.clone());
        let function = UserFunction::new("Spline", move |[x]| Ok([expand(x)[0]]))
            .with_jacobian(move |[x], _| Ok([[slope(x)[1]]]))
            .with_hessians(move |[x], _| Ok([[[curvature(x)[2]]]]));
        Ok(Self(function.with_kinks([kinks])))
    }
}

/// A function of two arguments that interpolates a table on a rectangular grid, with exact
/// derivatives. Along either argument it is a [`Spline`].
///
/// ```
/// use sievopt_modelling::graph::Surface;
///
/// let table = Surface::linear(&[0.0, 1.0], &[0.0, 1.0, 2.0], &[0.0, 0.0, 0.0, 1.0, 2.0, 6.0])?;
/// assert_eq!(table.at(0.5, 1.5), 2.0);
/// # Ok::<(), sievopt_framework::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("bicubic", "bilinear", "table"))]
pub struct Surface(UserFunction<2, 1>);

impl Surface {
    /// The natural bicubic spline. `values` has a row for each knot in `x`: the value at
    /// `(x[i], y[j])` is `values[i * y.len() + j]`.
    ///
    /// # Errors
    ///
    /// As for [`Spline::cubic`].
    pub fn cubic(x: &[f64], y: &[f64], values: &[f64]) -> Result<Self, Error> {
        Self::new(x, y, values, true)
    }

    /// Bilinear interpolation in the same table. It has a kink along each inner line of the grid.
    ///
    /// # Errors
    ///
    /// As for [`Spline::cubic`].
    pub fn linear(x: &[f64], y: &[f64], values: &[f64]) -> Result<Self, Error> {
        Self::new(x, y, values, false)
    }

    /// Its value, in any number type.
    pub fn at<T: AsReal>(&self, x: T, y: T) -> T {
        self.0.call([x, y])[0]
    }

    fn new(x: &[f64], y: &[f64], values: &[f64], is_cubic: bool) -> Result<Self, Error> {
        let (down, across) = (Axis::new("x knot", x, is_cubic)?, Axis::new("y knot", y, is_cubic)?);
        check_values(x.len().saturating_mul(y.len()), values)?;
        let rows = values.chunks(y.len()).map(|row| across.with_moments(row.iter().copied()));
        let rows = rows.collect::<Result<Vec<_>, _>>()?;
        // For each knot in `y`, the splines in `x` of the values there and of their moments in `y`.
        let column = |j: usize, part: usize| down.with_moments(rows.iter().map(|row| row[j][part]));
        let columns = (0..y.len()).map(|j| Ok([column(j, 0)?, column(j, 1)?]));
        let columns = columns.collect::<Result<Vec<_>, Error>>()?;
        let kinks = [down.kinks(), across.kinks()];
        // A derivative of some order by `x`, with its first two by `y`.
        let expand = Arc::new(move |[x, y]: [f64; 2], order: usize| {
            across.expand(y, |j| columns[j].each_ref().map(|it| down.expand(x, |i| it[i])[order]))
        });
        let (slopes, curvatures) = (expand.clone(), expand.clone());
        let function = UserFunction::new("Surface", move |at| Ok([expand(at, 0)[0]]))
            .with_jacobian(move |at, _| Ok([[slopes(at, 1)[0], slopes(at, 0)[1]]]))
            .with_hessians(move |at, _| {
                let mixed = curvatures(at, 1)[1];
                Ok([[[curvatures(at, 2)[0], mixed], [mixed, curvatures(at, 0)[2]]]])
            });
        Ok(Self(function.with_kinks(kinks)))
    }
}

/// At least two knots, in increasing order.
struct Axis {
    knots: Vec<f64>,
    is_cubic: bool,
}

impl Axis {
    fn new(item: &str, knots: &[f64], is_cubic: bool) -> Result<Self, Error> {
        if knots.len() < 2 {
            return Err(wrong(format!("the number of {item}s"), knots.len() as f64, "at least 2"));
        }
        let is_wrong = |&it: &usize| !knots[it].is_finite() || it > 0 && knots[it] <= knots[it - 1];
        if let Some(index) = (0..knots.len()).find(is_wrong) {
            let requirement = "finite, and above the one before";
            return Err(wrong(format!("{item} {index}"), knots[index], requirement));
        }
        Ok(Self { knots: knots.into(), is_cubic })
    }

    fn kinks(&self) -> Vec<f64> {
        if self.is_cubic { Vec::new() } else { self.knots[1..self.knots.len() - 1].into() }
    }

    /// Each value with its moment. The moments that make the slope continuous solve a tridiagonal
    /// system, which is diagonally dominant and so needs no pivoting.
    fn with_moments(&self, values: impl Iterator<Item = f64>) -> Result<Vec<[f64; 2]>, Error> {
        let mut nodes: Vec<_> = values.map(|value| [value, 0.0]).collect();
        let inner = if self.is_cubic { 1..nodes.len() - 1 } else { 0..0 };
        let mut ratios = vec![0.0; nodes.len()];
        for i in inner.clone() {
            let [left, right] = [i, i + 1].map(|end| self.knots[end] - self.knots[end - 1]);
            let bend =
                (nodes[i + 1][0] - nodes[i][0]) / right - (nodes[i][0] - nodes[i - 1][0]) / left;
            let pivot = 2.0 * (left + right) - left * ratios[i - 1];
            (ratios[i], nodes[i][1]) =
                (right / pivot, (6.0 * bend - left * nodes[i - 1][1]) / pivot);
        }
        inner.rev().for_each(|i| nodes[i][1] -= ratios[i] * nodes[i + 1][1]);
        match zip(&nodes, &self.knots).find(|(node, _)| !node[1].is_finite()) {
            Some((node, knot)) => {
                Err(wrong(format!("the spline's second derivative at {knot}"), node[1], "finite"))
            }
            None => Ok(nodes),
        }
    }

    /// The value and two derivatives at `x`, where `node` gives the value and the moment at a knot.
    fn expand(&self, x: f64, node: impl Fn(usize) -> [f64; 2]) -> [f64; 3] {
        let piece = self.knots[1..self.knots.len() - 1].partition_point(|&knot| knot <= x);
        let (start, end) = (self.knots[piece], self.knots[piece + 1]);
        let ([first, first_moment], [last, last_moment]) = (node(piece), node(piece + 1));
        let (inside, width) = (x.max(start).min(end), end - start);
        let (a, b) = ((end - inside) / width, (inside - start) / width);
        let sag = a * b * ((1.0 + a) * first_moment + (1.0 + b) * last_moment) * width / 6.0;
        let tilt = (3.0 * b * b - 1.0) * last_moment - (3.0 * a * a - 1.0) * first_moment;
        let slope = (last - first) / width + tilt * width / 6.0;
        let value = a * first + b * last - sag * width + slope * (x - inside);
        [value, slope, a * first_moment + b * last_moment]
    }
}

fn check_values(count: usize, values: &[f64]) -> Result<(), Error> {
    Error::check_length("the table of values", count, values.len())?;
    let Some(index) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    Err(wrong(format!("value {index} of the table"), values[index], "finite"))
}

fn wrong(item: String, value: f64, requirement: &str) -> Error {
    Error::Value { item, value, requirement: requirement.into() }
}
