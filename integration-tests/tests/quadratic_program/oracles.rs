//! Agreement with independent solvers.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use sievopt_components::quadratic_program::QpStatus;

use super::case::{Case, Curvature, INFINITY, PATHS, for_seeds};

/// The status, and the least value if there is one.
type Verdict = (QpStatus, f64);

fn simplex(case: &Case) -> Verdict {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let costs = case.gradient.iter().zip(&case.bounds);
    let variables: Vec<_> = costs.map(|(&cost, &bounds)| problem.add_var(cost, bounds)).collect();
    let rows = case.row_matrix();
    for (row, &(lower, upper)) in case.row_bounds.iter().enumerate() {
        let terms: Vec<_> = rows.row(row).map(|(j, value)| (variables[j], value)).collect();
        for (relation, bound) in [(ComparisonOp::Ge, lower), (ComparisonOp::Le, upper)] {
            if bound.is_finite() {
                problem.add_constraint(&terms, relation, bound);
            }
        }
    }
    match problem.solve() {
        Ok(outcome) => (QpStatus::Optimal, outcome.solution().unwrap().objective()),
        Err(microlp::Error::Infeasible) => (QpStatus::Infeasible, f64::NAN),
        Err(error) => panic!("{error}"),
    }
}

/// None if the interior-point method reaches no firm verdict.
fn interior(case: &Case) -> Option<Verdict> {
    let (n, rows) = (case.gradient.len(), case.row_matrix());
    let mut normals: Vec<Vec<_>> = (0..n).map(|j| vec![(j, 1.0)]).collect();
    normals.extend((0..case.row_bounds.len()).map(|row| rows.row(row).collect()));
    let (mut triplets, mut limits, mut cones) = (Vec::new(), Vec::new(), Vec::new());
    for (normal, &(lower, upper)) in normals.iter().zip(case.bounds.iter().chain(&case.row_bounds))
    {
        for (sign, bound) in [(1.0, upper), (-1.0, lower)] {
            if bound.is_finite() && (lower < upper || sign > 0.0) {
                triplets.extend(normal.iter().map(|&(j, value)| (limits.len(), j, sign * value)));
                limits.push(sign * bound);
                cones.push(if lower < upper {
                    SupportedConeT::NonnegativeConeT(1)
                } else {
                    SupportedConeT::ZeroConeT(1)
                });
            }
        }
    }
    let compress = |height, triplets: Vec<(usize, usize, f64)>| {
        let (i, j, values) = triplets.into_iter().collect();
        CscMatrix::new_from_triplets(height, n, i, j, values)
    };
    let hessian = compress(n, case.hessian.iter().map(|&(i, j, value)| (j, i, value)).collect());
    let (rows, settings) = (
        compress(limits.len(), triplets),
        DefaultSettings { verbose: false, ..Default::default() },
    );
    let mut solver =
        DefaultSolver::new(&hessian, &case.gradient, &rows, &limits, &cones, settings).unwrap();
    solver.solve();
    let status = match solver.solution.status {
        SolverStatus::Solved => QpStatus::Optimal,
        SolverStatus::PrimalInfeasible => QpStatus::Infeasible,
        SolverStatus::DualInfeasible => QpStatus::Unbounded,
        _ => return None,
    };
    Some((status, solver.solution.obj_val))
}

/// The same program with a pair of priced slack variables in each row.
fn with_slacks(case: &Case, weight: f64) -> Case {
    let mut case = case.clone();
    for (row, sign) in (0..case.row_bounds.len()).flat_map(|row| [(row, 1.0), (row, -1.0)]) {
        case.rows.push((row, case.gradient.len(), sign));
        case.gradient.push(weight);
        case.bounds.push((0.0, INFINITY));
    }
    case
}

fn assert_agrees(case: &Case, (status, objective): Verdict, tolerance: f64) {
    for answer in PATHS.map(|path| case.solve(path)) {
        assert_eq!(answer.status, status);
        if status == QpStatus::Optimal {
            case.assert_stationary(&answer);
            let error = (answer.objective - objective).abs();
            assert!(
                error <= tolerance * (1.0 + objective.abs()),
                "{} against {objective}",
                answer.objective
            );
        }
    }
}

#[test]
fn linear_programs_agree_with_microlp() {
    for_seeds(|random| {
        let mut case = random.case(Curvature::None, 50.0);
        if random.pick(&[true, false]) {
            random.displace(&mut case);
        }
        assert_agrees(&case, simplex(&case), 1e-9);
    });
}

#[test]
fn elastic_linear_programs_agree_with_microlp() {
    for_seeds(|random| {
        let (mut case, weight) =
            (random.case(Curvature::None, 50.0), random.pick(&[0.5, 1.0, 100.0]));
        random.displace(&mut case);
        let verdict = simplex(&with_slacks(&case, weight));
        assert_agrees(&Case { elastic: Some(weight), ..case }, verdict, 1e-9);
    });
}

#[test]
fn convex_programs_agree_with_clarabel() {
    for_seeds(|random| {
        let curvature = random.pick(&[Curvature::None, Curvature::Convex, Curvature::Convex]);
        let mut case = random.case(curvature, INFINITY);
        let elastic = random.pick(&[None, None, Some(3.0)]);
        if elastic.is_some() {
            random.displace(&mut case);
        }
        match interior(&elastic.map_or(case.clone(), |weight| with_slacks(&case, weight))) {
            Some(verdict) => assert_agrees(&Case { elastic, ..case }, verdict, 1e-6),
            None => {
                let case = Case { elastic, ..case };
                let answer = case.solve(PATHS[0]);
                assert_agrees(&case, (answer.status, answer.objective), 1e-9);
            }
        }
    });
}
