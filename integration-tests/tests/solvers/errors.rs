//! Malformed input gets a typed error that names the item, before anything is evaluated.

use sievopt::acceptance::{
    Filter, Funnel, MeritFunction, MultidimensionalFilter, NonMonotone, RatioTest,
};
use sievopt::model::LimitedMemoryBfgs;
use sievopt::norm::{BandedNorm, DiagonalNorm};
use sievopt::radius::{Backtracking, ClassicRadius, Relaxation, Relaxed, TwoRadii};
use sievopt::step::{BarrierStep, Gltr, QpStep};
use sievopt::*;

use crate::case::INF;
use crate::classic::{hs71, rosenbrock};
use crate::judge::{Faults, ensure};
use crate::matrix::Parts;
use crate::spy::Spy;

type Damage = fn(&mut Description);

fn kind(error: &Error) -> &'static str {
    match error {
        Error::Bounds { .. } => "bounds",
        Error::Length { .. } => "length",
        Error::Index { .. } => "index",
        Error::Value { .. } => "value",
        _ => "other",
    }
}

fn refuses(result: Result<Solution, Error>, expected: &str, item: &str) -> Result<(), String> {
    let error = result.err().ok_or("not refused")?;
    ensure!(kind(&error) == expected && error.to_string().contains(item), "{error:?}");
    Ok(())
}

#[test]
fn a_malformed_description_is_refused() {
    let damages: [(Damage, &str, &str); 15] = [
        (|d| d.lower[2] = 6.0, "bounds", "x[2]"),
        (|d| d.upper[1] = f64::NAN, "bounds", "x[1]"),
        (|d| (d.lower[3], d.upper[3]) = (INF, INF), "bounds", "x[3]"),
        (|d| d.constraint_lower[1] = 41.0, "bounds", "c[1]"),
        (|d| d.constraint_lower[0] = f64::NAN, "bounds", "c[0]"),
        (|d| (d.variable_names, d.lower[0]) = (vec!["flow".into()], 9.0), "bounds", "flow"),
        (|d| d.start.clear(), "length", "bound on the variables"),
        (|d| d.lower.push(0.0), "length", "lower bound on the variables"),
        (|d| d.upper.truncate(1), "length", "upper bound on the variables"),
        (|d| d.constraint_upper.clear(), "length", "upper bound on the constraints"),
        (|d| d.start_multipliers = Some(vec![0.0]), "length", "multipliers"),
        (|d| d.start_multipliers = Some(vec![0.0, INF]), "value", "multiplier of c[1]"),
        (|d| d.start[1] = f64::NAN, "value", "starting value of x[1]"),
        (|d| d.jacobian = Sparsity::Entries(vec![(2, 0)]), "index", "Jacobian"),
        (
            |d| {
                d.second_derivatives =
                    SecondDerivatives::Matrix(Sparsity::Entries(vec![(0, usize::MAX)]))
            },
            "index",
            "Hessian",
        ),
    ];
    let mut faults = Faults::default();
    for &algorithm in Algorithm::ALL {
        let is_read = |item| item != "Hessian" || !crate::judge::is_derivative_free(algorithm);
        for (damage, expected, item) in damages.into_iter().filter(|it| is_read(it.2)) {
            faults.check(algorithm, item, || {
                let mut spy = Spy::new(&hs71());
                damage(&mut spy.description);
                refuses(algorithm.method().solve(&mut spy), expected, item)?;
                ensure!(spy.evaluations == 0, "evaluated first");
                Ok(())
            });
        }
    }
    faults.finish();
}

#[test]
fn a_tolerance_out_of_range_is_refused() {
    for tolerance in [0.0, -1.0, 1.0, INF, f64::NAN] {
        let options = Options::default().with_tolerance(tolerance);
        let result = Algorithm::Auto.method().solve_with(&mut Spy::new(&hs71()), &options);
        refuses(result, "value", "tolerance").unwrap();
    }
}

#[test]
fn a_parameter_out_of_range_is_refused() {
    let mut faults = Faults::default();
    let mut check = |item: &str, mut method: Box<dyn Method>| {
        let mut spy = Spy::new(&rosenbrock());
        faults.check("parameter", item, || refuses(method.solve(&mut spy), "value", item));
    };
    let parts = Parts::default;
    for bad in [-1.0, INF, f64::NAN] {
        check("least_ratio", parts().acceptance(RatioTest::default().least_ratio(bad)).region());
        check(
            "violation_factor",
            parts().acceptance(<Filter>::default().violation_factor(bad)).region(),
        );
        check("least_width", parts().acceptance(<Funnel>::default().least_width(bad)).region());
        check(
            "initial_penalty",
            parts().acceptance(MeritFunction::default().initial_penalty(bad)).region(),
        );
        check(
            "margin",
            parts().acceptance(<MultidimensionalFilter>::default().margin(bad)).region(),
        );
        check("initial", parts().radius(ClassicRadius::default().initial(bad)).region());
        check("growth", parts().radius(TwoRadii::default().growth(bad)).region());
        check("factor", parts().radius(Backtracking::default().factor(bad)).region());
        let relaxed =
            Relaxed::new(ClassicRadius::default(), Relaxation::default().most_factor(bad));
        check("most", parts().radius(relaxed).region());
        check("weights", parts().norm(DiagonalNorm::default().weights(vec![1.0, bad])).region());
        check("forcing", parts().step(Gltr::default().forcing(bad)).region());
        check("push", parts().step(BarrierStep::default().push(bad)).search());
        check("elastic_weight", parts().step(QpStep::default().elastic_weight(bad)).search());
    }
    for bad in [0, usize::MAX] {
        check("memory", parts().model(LimitedMemoryBfgs::default().memory(bad)).region());
        check(
            "memory",
            parts().acceptance(NonMonotone::new(RatioTest::default()).memory(bad)).region(),
        );
        check("bandwidth", parts().norm(BandedNorm::default().bandwidth(bad)).region());
    }
    faults.finish();
}
