//! What can be told about a model without solving it.
//!
//! ```
//! use sievopt::Program;
//! use sievopt::diagnosis::{Defect, diagnose};
//!
//! let mut problem = Program::new([1.0, 1.0, 1.0])
//!     .equality(2.0, |x| x[0] + x[1])
//!     .equality(4.0, |x| 2.0 * x[0] + 2.0 * x[1])
//!     .build()?;
//!
//! let diagnosis = diagnose(&mut problem)?;
//! assert_eq!(diagnosis.names(Defect::DependentRow), ["c[0]", "c[1]"]);
//! assert_eq!(diagnosis.names(Defect::UnusedVariable), ["x[2]"]);
//! # Ok::<(), sievopt::Error>(())
//! ```

mod defect;
mod dependence;
mod linearisation;

use std::fmt;

pub use self::defect::Defect;
use self::linearisation::Linearisation;
use crate::vector::{clamp, irregular};
use crate::{Description, Error, Formulation, Goal, Options, Problem};

/// A row or a column is badly scaled if its largest derivative is further than this from one.
const WELL_SCALED: f64 = 1e6;
/// The relative distance to a second point, which tells what is zero only at the start.
const DISTANCE: f64 = 0.1;
/// How many names of one defect are displayed.
const MOST_NAMED: usize = 10;

/// The size of a model, and its defects at the starting point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The variables that their bounds do not fix.
    pub free_variables: usize,
    /// Those that they do.
    pub fixed_variables: usize,
    /// The constraints with equal bounds. The residuals of a fit are not constraints.
    pub equalities: usize,
    /// The other constraints.
    pub inequalities: usize,
    /// Ordered by their defect.
    pub findings: Vec<Finding>,
}

/// One defect of one function or variable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What is wrong.
    pub defect: Defect,
    /// The function or the variable.
    pub name: String,
    /// Its largest derivative in size, if it is badly scaled; the factors that you state are applied.
    pub size: Option<f64>,
}

/// Evaluates the functions and their first derivatives at the start, moved within the bounds, and at
/// one point nearby. `Err` is for a problem that no solver would accept, as with crossed bounds.
pub fn diagnose(problem: &mut dyn Problem) -> Result<Diagnosis, Error> {
    let model = problem.description();
    Formulation::new(model.clone(), &Options::default())?.require_jacobian("the diagnosis")?;
    let within = |index: usize, x: f64| clamp(x, model.lower[index], model.upper[index]);
    let start: Vec<_> =
        model.start.iter().enumerate().map(|(index, &x)| within(index, x)).collect();
    let moved = |(index, &x): (usize, &f64)| {
        let change = DISTANCE * irregular::<f64>(index) * if x == 0.0 { 1.0 } else { x.abs() };
        Some(within(index, x + change))
            .filter(|&moved| moved != x)
            .unwrap_or(within(index, x - change))
    };
    let nearby: Vec<_> = start.iter().enumerate().map(moved).collect();

    let rows = if model.goal == Goal::LeastSquares { 0 } else { model.constraint_lower.len() };
    let is_equality = |&row: &usize| model.constraint_lower[row] >= model.constraint_upper[row];
    let equalities: Vec<_> = (0..rows).filter(is_equality).collect();
    let free_variables = (0..start.len()).filter(|&it| model.lower[it] < model.upper[it]).count();
    let mut findings = match Linearisation::at(problem, &model, &start) {
        Ok(here) => {
            let there = Linearisation::at(problem, &model, &nearby).ok();
            examine(&model, &here, there.as_ref().unwrap_or(&here), &equalities)
        }
        Err(cause) => {
            vec![Finding { defect: Defect::UndefinedFunction, name: cause.to_string(), size: None }]
        }
    };
    findings.sort_by_key(|finding| finding.defect);
    Ok(Diagnosis {
        free_variables,
        fixed_variables: start.len() - free_variables,
        equalities: equalities.len(),
        inequalities: rows - equalities.len(),
        findings,
    })
}

fn examine(
    model: &Description,
    here: &Linearisation,
    there: &Linearisation,
    equalities: &[usize],
) -> Vec<Finding> {
    let is_extreme = |size: f64| size.is_normal() && size.max(size.recip()) > WELL_SCALED;
    let (mut findings, objective) = (Vec::new(), model.constraint_lower.len());
    let mut add = |defect, name, size: f64| {
        let is_about_size = matches!(defect, Defect::BadlyScaledRow | Defect::BadlyScaledColumn);
        findings.push(Finding { defect, name, size: is_about_size.then_some(size) });
    };
    let has_objective = matches!(model.goal, Goal::Minimise | Goal::Maximise);
    for row in 0..objective + usize::from(has_objective) {
        let (size, is_constraint) = (here.row_sizes[row], row < objective);
        let defect = match size {
            _ if !here.values[row].is_finite() => Defect::UndefinedFunction,
            _ if !size.is_finite() => Defect::UndefinedDerivative,
            0.0 if there.row_sizes[row] == 0.0 => Defect::EmptyRow,
            0.0 if is_constraint => Defect::FlatRow,
            _ if is_extreme(size) => Defect::BadlyScaledRow,
            _ => continue,
        };
        let name = match &model.objective_name {
            _ if is_constraint => model.constraint_name(row),
            name => name.clone().unwrap_or("the objective".into()),
        };
        add(defect, name, size);
    }
    for (column, &size) in here.column_sizes.iter().enumerate() {
        let is_free = model.lower[column] < model.upper[column];
        if is_free && size == 0.0 && there.column_sizes[column] == 0.0 {
            add(Defect::UnusedVariable, model.variable_name(column), size);
        } else if is_extreme(size) {
            add(Defect::BadlyScaledColumn, model.variable_name(column), size);
        }
    }
    let usable: Vec<_> =
        equalities.iter().copied().filter(|&row| here.row_sizes[row].is_normal()).collect();
    for row in dependence::dependent_rows(&here.derivatives, &usable) {
        add(Defect::DependentRow, model.constraint_name(row), 0.0);
    }
    findings
}

impl Diagnosis {
    /// The free variables less the equalities; negative if the model is overdetermined.
    pub fn degrees_of_freedom(&self) -> isize {
        self.free_variables as isize - self.equalities as isize
    }

    /// The names that have this defect.
    pub fn names(&self, defect: Defect) -> Vec<&str> {
        self.findings.iter().filter(|it| it.defect == defect).map(|it| it.name.as_str()).collect()
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            out,
            "variables           {} free, {} fixed",
            self.free_variables, self.fixed_variables
        )?;
        writeln!(out, "equalities          {}", self.equalities)?;
        writeln!(out, "inequalities        {}", self.inequalities)?;
        write!(out, "degrees of freedom  {}", self.degrees_of_freedom())?;
        if self.findings.is_empty() {
            return write!(out, "\n\nno defect was found at the start");
        }
        for group in self.findings.chunk_by(|first, second| first.defect == second.defect) {
            write!(out, "\n\n{}:", group[0].defect)?;
            for Finding { name, size, .. } in group.iter().take(MOST_NAMED) {
                write!(out, "\n  {name}")?;
                size.iter()
                    .try_for_each(|size| write!(out, ", whose largest derivative is {size:.1e}"))?;
            }
            if group.len() > MOST_NAMED {
                write!(out, "\n  and {} more", group.len() - MOST_NAMED)?;
            }
        }
        Ok(())
    }
}
