//! A graph as a text `.nl` file (Gay, *Writing .nl Files*, 2005).

mod expressions;

use std::fmt::Write;

use sievopt_framework::{Description, Error, Goal, Scalar};

use self::expressions::{Expressions, Function, Number};
use super::problem::GraphProblem;

/// A bound of this size is absent.
const NO_BOUND: f64 = 1e19;
/// The kinds of suffix: for variables, constraints and objectives, with real values.
const OF_VARIABLES: u8 = 4;
const OF_CONSTRAINTS: u8 = 5;
const OF_OBJECTIVES: u8 = 6;

impl<T: Scalar> GraphProblem<T> {
    /// The problem as a text `.nl` file, for any solver that speaks AMPL's protocol.
    ///
    /// The goal, the start, the bounds and the scaling factors are those of `description`, which is
    /// usually the problem's own. Variables and constraints keep their order, and parameters their
    /// present values. The constant of a linear constraint moves into its bounds.
    ///
    /// ```
    /// use sievopt_framework::{Description, Problem};
    /// use sievopt_modelling::{graph::GraphProblem, nl::NlProblem};
    ///
    /// let problem = GraphProblem::trace(Description::new([1.0]), |x, _| x[0].exp() - x[0])?;
    /// let text = problem.to_nl(&problem.description())?;
    /// assert_eq!(NlProblem::from_bytes(text.as_bytes())?.values(&[0.0], &mut [])?, 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the description has other sizes, or the format cannot state the problem exactly: its goal
    /// is least squares, or it has a special function, a spline, a call of another function or a
    /// term over rows.
    pub fn to_nl(&self, description: &Description<T>) -> Result<String, Error> {
        let (variables, rows) = (self.tape.variables, self.rows());
        let Description { start, lower, upper, constraint_lower, constraint_upper, .. } =
            description;
        for vector in [start, lower, upper] {
            Error::check_length("a vector of the variables", variables, vector.len())?;
        }
        for vector in [constraint_lower, constraint_upper] {
            Error::check_length("a bound on the constraints", rows, vector.len())?;
        }
        if description.goal == Goal::LeastSquares {
            let reason = "a .nl file has no residuals; minimise the sum of their squares";
            return Err(Error::Unsuited(reason.into()));
        }
        let blocks = (!self.blocks.is_empty()).then_some("map_rows");
        if let Some(name) = blocks.or_else(|| expressions::unwritable(&self.tape)) {
            return Err(Error::Unsuited(format!("`{name}` cannot be written to a .nl file")));
        }
        let mut expressions = Expressions::new(&self.tape);
        let functions = expressions.functions();
        let mut text = String::new();
        write_file(&mut text, description, &expressions, &functions)
            .map_err(|_| Error::Unsuited("a number cannot be written".into()))?;
        Ok(text)
    }
}

fn write_file<T: Scalar>(
    text: &mut String,
    description: &Description<T>,
    expressions: &Expressions,
    functions: &[Function],
) -> std::fmt::Result {
    let Some((objective, rows)) = functions.split_last() else { return Ok(()) };
    let widen = |values: &[T]| values.iter().map(|it| it.as_f64()).collect::<Vec<_>>();
    let sides = |lower: &[T], upper: &[T]| {
        let or = |bound: f64, absent| if bound.abs() >= NO_BOUND { absent } else { bound };
        let side = |(low, high)| match low == high {
            true => (low, high),
            false => (or(low, f64::NEG_INFINITY), or(high, f64::INFINITY)),
        };
        widen(lower).into_iter().zip(widen(upper)).map(side).collect::<Vec<_>>()
    };
    let bounds = sides(&description.lower, &description.upper);
    let mut row_bounds = sides(&description.constraint_lower, &description.constraint_upper);
    for (bound, row) in row_bounds.iter_mut().zip(rows).filter(|it| it.1.is_linear()) {
        *bound = (bound.0 - row.constant, bound.1 - row.constant);
    }
    write_header(text, &row_bounds, bounds.len(), expressions, (objective, rows))?;

    let stated = |factors: &[Option<T>]| {
        factors.iter().map(|it| it.map_or(0.0, T::as_f64)).collect::<Vec<_>>()
    };
    let z = widen(&description.start_bound_multipliers);
    let sign = if description.goal == Goal::Maximise { -1.0 } else { 1.0 };
    let side = |sign: f64| z.iter().map(|&z| if sign * z > 0.0 { z } else { 0.0 }).collect();
    for (kind, name, values) in [
        (OF_VARIABLES, "scaling_factor", stated(&description.variable_factors)),
        (OF_CONSTRAINTS, "scaling_factor", stated(&description.constraint_factors)),
        (OF_OBJECTIVES, "scaling_factor", stated(&[description.objective_factor])),
        (OF_VARIABLES, "ipopt_zL_in", side(sign)),
        (OF_VARIABLES, "ipopt_zU_in", side(-sign)),
    ] {
        let entries: Vec<_> = values.into_iter().enumerate().filter(|it| it.1 != 0.0).collect();
        write_entries(text, format_args!("S{kind} {} {name}", entries.len()), &entries)?;
    }

    expressions.write_definitions(text)?;
    for (index, row) in rows.iter().enumerate() {
        writeln!(text, "C{index}")?;
        expressions.write_sum(
            text,
            &row.nonlinear,
            if row.is_linear() { 0.0 } else { row.constant },
        )?;
    }
    writeln!(text, "O0 {}", u8::from(description.goal == Goal::Maximise))?;
    expressions.write_sum(text, &objective.nonlinear, objective.constant)?;
    let multipliers = description.start_multipliers.as_deref().unwrap_or_default();
    for (letter, values) in [('d', multipliers), ('x', &description.start)] {
        let entries: Vec<_> = widen(values).into_iter().enumerate().collect();
        write_entries(text, format_args!("{letter}{}", entries.len()), &entries)?;
    }
    write_bounds(text, 'r', &row_bounds)?;
    write_bounds(text, 'b', &bounds)?;

    let mut lengths = vec![0; bounds.len()];
    rows.iter().flat_map(|row| &row.entries).for_each(|entry| lengths[entry.0] += 1);
    if !rows.is_empty() && lengths.pop().is_some() {
        writeln!(text, "k{}", lengths.len())?;
        lengths
            .into_iter()
            .try_fold(0, |sum, it| writeln!(text, "{}", sum + it).map(|()| sum + it))?;
    }
    for (index, Function { entries, .. }) in rows.iter().enumerate() {
        write_entries(text, format_args!("J{index} {}", entries.len()), entries)?;
    }
    write_entries(text, format_args!("G0 {}", objective.entries.len()), &objective.entries)
}

/// The format wants what is nonlinear first. Nothing is reordered here: whatever precedes the last
/// nonlinear variable or constraint is declared to be nonlinear too, which does no harm.
fn write_header(
    text: &mut String,
    row_bounds: &[(f64, f64)],
    variables: usize,
    expressions: &Expressions,
    (objective, rows): (&Function, &[Function]),
) -> std::fmt::Result {
    let count = |test: fn(&&(f64, f64)) -> bool| row_bounds.iter().filter(test).count();
    let equalities = count(|it| it.0 == it.1);
    let ranges = count(|it| it.0 != it.1 && it.0.is_finite() && it.1.is_finite());
    let nonlinear_rows = rows.iter().rposition(|row| !row.is_linear()).map_or(0, |last| last + 1);
    let in_rows = rows.iter().map(|row| row.nonlinear_variables).max().unwrap_or(0);
    let in_objective = objective.nonlinear_variables;
    let nonzeros: usize = rows.iter().map(|row| row.entries.len()).sum();
    let [in_both, in_constraints, in_objectives] = expressions.definition_counts();
    writeln!(text, "g3 1 1 0\n {variables} {} 1 {ranges} {equalities}", rows.len())?;
    writeln!(text, " {nonlinear_rows} {}\n 0 0", u8::from(!objective.is_linear()))?;
    writeln!(text, " {in_rows} {in_objective} {}", in_rows.min(in_objective))?;
    writeln!(text, " 0 0 0 1\n 0 0 0 0 0\n {nonzeros} {}\n 0 0", objective.entries.len())?;
    writeln!(text, " {in_both} {in_constraints} {in_objectives} 0 0")
}

/// A segment of indices and numbers, unless it has none.
fn write_entries(
    text: &mut String,
    heading: std::fmt::Arguments,
    entries: &[(usize, f64)],
) -> std::fmt::Result {
    entries.first().into_iter().try_for_each(|_| writeln!(text, "{heading}"))?;
    entries.iter().try_for_each(|&(index, value)| writeln!(text, "{index} {}", Number(value)))
}

fn write_bounds(text: &mut String, letter: char, bounds: &[(f64, f64)]) -> std::fmt::Result {
    bounds.first().into_iter().try_for_each(|_| writeln!(text, "{letter}"))?;
    bounds.iter().try_for_each(|&bound| match bound {
        (f64::NEG_INFINITY, f64::INFINITY) => writeln!(text, "3"),
        (f64::NEG_INFINITY, upper) => writeln!(text, "1 {}", Number(upper)),
        (lower, f64::INFINITY) => writeln!(text, "2 {}", Number(lower)),
        (lower, upper) if lower == upper => writeln!(text, "4 {}", Number(lower)),
        (lower, upper) => writeln!(text, "0 {} {}", Number(lower), Number(upper)),
    })
}
