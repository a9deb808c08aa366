//! Whatever the numbers, a solve ends, does not panic, and claims no false success.

use std::time::Duration;

use sievopt::acceptance::{Funnel, MultidimensionalFilter, ProjectedGradient};
use sievopt::norm::{DiagonalNorm, InfinityNorm};
use sievopt::radius::{Backtracking, ClassicRadius, TwoRadii};
use sievopt::step::{BarrierStep, CompositeStep, GradientProjection, KktNewton, QpStep};
use sievopt::{Method, Options, Status};

use crate::case::{Case, INF, POSITIVE, ZERO};
use crate::classic::{hs7, kinds, rosenbrock};
use crate::judge::*;
use crate::matrix::Parts;
use crate::spy::{Output, Poison, Spy};

fn is_honest(method: Box<dyn Method>, case: &Case, mut spy: Spy, options: Options) -> Check {
    let solution = solve(method, &mut spy, &options.with_max_iterations(100))?;
    ensure!(solution.x.iter().all(|x| x.is_finite()), "returned {:?}", solution.x);
    check_claim(case, &solution, TOLERANCE)
}

fn poisons(values: &[f64]) -> Vec<Poison> {
    use Output::*;
    let mut poisons = Vec::new();
    for output in [Objective, Constraint, Gradient, Jacobian, Hessian] {
        for &value in values {
            poisons.extend([1..2, 2..3, 3..6, 3..u64::MAX].map(|calls| Poison {
                output,
                value,
                calls,
            }));
        }
    }
    poisons
}

#[test]
fn values_that_are_not_finite_never_pass_for_a_solution() {
    for_each_pair(&kinds(), |algorithm, case| {
        poisons(&[f64::NAN, INF, -INF]).into_iter().try_for_each(|poison| {
            let mut spy = Spy::new(case);
            spy.poison = Some(poison.clone());
            is_honest(algorithm.method(), case, spy, Options::default())
                .map_err(|fault| format!("{poison:?}: {fault}"))
        })
    });
}

/// The solver has been lied to, so only its survival and its point can be checked.
#[test]
fn huge_values_cause_no_panic_or_endless_loop() {
    for_each_pair(&kinds(), |algorithm, case| {
        poisons(&[f64::MAX, -1e300, 1e150]).into_iter().try_for_each(|poison| {
            let mut spy = Spy::<f64>::new(case);
            spy.poison = Some(poison.clone());
            let options = Options::default().with_max_iterations(50);
            let solution = solve(algorithm.method(), &mut spy, &options)?;
            ensure!(solution.x.iter().all(|x| x.is_finite()), "{poison:?}: {:?}", solution.x);
            Ok(())
        })
    });
}

#[test]
fn extreme_starts_give_no_false_success() {
    let mut cases = Vec::new();
    for case in kinds() {
        for size in [5e-324, 1e-160, 1e8, -1e18, 1e40, 1e76, -1e153, f64::MAX] {
            cases.push(case.clone().starting_at(&vec![size; case.description.start.len()]));
        }
        let mut warm = case.clone().starting_at(&case.description.start);
        warm.description.start_multipliers =
            Some(vec![1e300; case.description.constraint_lower.len()]);
        cases.push(warm);
    }
    for_each_pair(&cases, |algorithm, case| {
        is_honest(algorithm.method(), case, Spy::new(case), Options::default())
    });
}

#[test]
fn huge_scales_give_no_false_success() {
    assert_honest_at([(1e300, 1.0), (1.0, 1e300), (1e150, 1e150), (1e30, 1e-12)]);
}

#[test]
fn minute_constraints_give_no_false_success() {
    assert_honest_at([(1.0, 1e-18), (1.0, 1e-30), (1e-30, 1e-60)]);
}

#[test]
fn a_minute_objective_gives_no_false_success() {
    assert_honest_at([(1e-30, 1.0)]);
}

fn assert_honest_at<const N: usize>(scales: [(f64, f64); N]) {
    let scale = |case: Case| scales.map(|(objective, rows)| case.clone().scaled(objective, rows));
    let mut cases: Vec<_> = kinds().into_iter().flat_map(scale).collect();
    // A bound of 1e19 or more is absent, which would make it another problem.
    cases.retain(|case| case.scales.1 < 1e19 || !case.description.constraint_lower.contains(&25.0));
    for_each_pair(&cases, |algorithm, case| {
        is_honest(algorithm.method(), case, Spy::new(case), Options::default())
    });
}

#[test]
fn problems_with_no_minimiser_are_not_called_solved() {
    let pole = Case::new("ln x", &[1.0], |x, _| x[0].ln());
    let cases = [
        pole.clone(),
        pole.bounds(&[POSITIVE]).starting_at(&[2.0]),
        Case::new("-ln x", &[1.0], |x, _| -x[0].ln()),
        Case::new("-√x", &[1.0], |x, _| -x[0].sqrt()).bounds(&[POSITIVE]),
        Case::new("-exp x", &[1.0], |x, _| -x[0].exp()),
        Case::new("a gentle slope", &[1.0], |x, _| 1e-9 * x[0]),
        Case::system("a jump over the root", &[1.0], |x, c| {
            c[0] = x[0] + x[0].if_less(0.0, -1.0, 1.0)
        })
        .rows(&[ZERO]),
    ];
    for_each_pair(&cases, |algorithm, case| {
        let solution = solve::<f64>(algorithm.method(), &mut Spy::new(case), &Options::default())?;
        ensure!(!solution.status.is_success(), "FALSE SUCCESS: {solution} at {:?}", solution.x);
        Ok(())
    });
}

#[test]
fn a_distant_minimiser_is_not_unboundedness() {
    let far = Case::new("a distant bowl", &[0.0], |x, _| (x[0] - 1e16).powi(2));
    let deep = Case::new("a deep bowl", &[9.0], |x, _| (x[0] - 1.0).powi(4) - 1e25);
    let wall = Case::new("a distant bound", &[0.0], |x, _| -x[0].powi(2) - x[0]);
    for_each_pair(&[far, deep, wall.bounds(&[(0.0, 1e12)])], |algorithm, case| {
        let solution = solve::<f64>(algorithm.method(), &mut Spy::new(case), &Options::default())?;
        ensure!(solution.status != Status::Unbounded, "{solution} at {:?}", solution.x);
        Ok(())
    });
}

#[test]
fn extreme_options_are_survived() {
    let usual = Options::default;
    let all = [
        usual().with_tolerance(5e-324),
        usual().with_tolerance(1e-15),
        usual().with_max_time(Duration::MAX),
        usual().with_scaling(false),
        usual().with_warm_start(true),
    ];
    for_each_pair(&kinds(), |algorithm, case| {
        all.iter().try_for_each(|options| {
            is_honest(algorithm.method(), case, Spy::new(case), options.clone())
        })
    });
}

#[test]
fn extreme_parameters_are_survived() {
    let (parts, almost_one) = (Parts::default, 1.0 - f64::EPSILON);
    let funnel = || parts().acceptance(<Funnel>::default());
    let search = || funnel().radius(Backtracking::default());
    let mut faults = Faults::default();
    let mut check = |name: &str, case: Case, method| {
        faults.check(name, &case.name, || {
            is_honest(method, &case, Spy::new(&case), Options::default())
        });
    };
    for size in [5e-324, 1e-200, 1e200, f64::MAX] {
        let radius = || ClassicRadius::default().initial(size).growth(size.max(1.0));
        check("radius", rosenbrock(), parts().radius(radius()).region());
        check(
            "weights",
            rosenbrock(),
            parts().norm(DiagonalNorm::default().weights(vec![size, 1.0])).region(),
        );
        check(
            "two radii",
            hs7(),
            funnel()
                .step(<CompositeStep>::default())
                .radius(TwoRadii::default().initial(size))
                .region(),
        );
        let program =
            || QpStep::default().initial_bound(size).elastic_weight(size).initial_multiplier(size);
        check(
            "QP",
            hs7(),
            funnel().step(program()).norm(InfinityNorm::default()).radius(radius()).region(),
        );
        check("QP search", hs7(), search().step(program()).search());
        check("Newton", hs7(), search().step(KktNewton::default().regularisation(size)).search());
        for case in kinds().into_iter().take(5) {
            check(
                "barrier",
                case,
                search().step(BarrierStep::default().initial_barrier(size)).search(),
            );
        }
    }
    let most = usize::MAX;
    let filter =
        MultidimensionalFilter::<f64, ProjectedGradient>::default().groups(most).capacity(most);
    let projection = <GradientProjection>::default().faces(most).rounds(most).corrections(most);
    check("counts", rosenbrock(), parts().acceptance(filter).step(projection).region());
    check("corrections", hs7(), search().step(KktNewton::default().corrections(most)).search());
    for factor in [5e-324, almost_one] {
        let backtracking = Backtracking::default().factor(factor).least_fraction(5e-324);
        check(
            "backtracking",
            hs7(),
            funnel().step(KktNewton::default()).radius(backtracking).search(),
        );
    }
    faults.finish();
}
