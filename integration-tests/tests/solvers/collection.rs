//! The built-in problems have the optima that they state.

use sievopt::collection;

use crate::judge::{Faults, ensure};

#[test]
fn auto_solves_each_problem_and_never_beats_its_optimum() {
    let (mut faults, mut local) = (Faults::default(), Vec::new());
    for problem in collection::all() {
        faults.check("auto", problem.name(), || {
            let solution = sievopt::solve(&mut problem.problem().unwrap()).unwrap();
            let gap = (solution.objective - problem.optimum()) / problem.optimum().abs().max(1.0);
            ensure!(
                solution.status.is_success() && gap > -1e-5,
                "{solution}, not {}",
                problem.optimum()
            );
            local.extend((gap > 1e-5).then(|| problem.name().to_owned()));
            Ok(())
        });
    }
    faults.finish();
    assert!(collection::all().len() >= 60);
    // From their standard starts, these lead to a second local minimum.
    assert_eq!(local, ["HS2", "freudenstein-roth"]);
}
