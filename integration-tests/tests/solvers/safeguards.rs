//! Each safeguard cures a failure, says that it acted, and can be switched off.

use std::ops::ControlFlow;

use sievopt::acceptance::RatioTest;
use sievopt::model::ExactHessian;
use sievopt::recipe::Recipe;
use sievopt::step::QpStep;
use sievopt::*;

use crate::case::{Case, POSITIVE, ZERO};
use crate::classic::{hs7, kinds, rosenbrock};
use crate::judge::{TOLERANCE, check_claim, for_each_pair};

/// The solution, and the safeguards that were reported.
fn run(mut method: impl Method, case: &Case, allowed: Safeguards) -> (Solution, Vec<Safeguard>) {
    let (options, mut fired) = (Options::default().with_safeguards(allowed), Vec::new());
    let solution = method.solve_watched(&mut case.problem(), &options, |progress| {
        fired.extend(progress.iteration().safeguards.iter());
        ControlFlow::Continue(())
    });
    (solution.unwrap(), fired)
}

/// Returns the solutions with the safeguard, which must succeed, and without it.
fn ablate(safeguard: Safeguard, method: impl Method + Clone, case: &Case) -> (Solution, Solution) {
    let (with, fired) = run(method.clone(), case, Safeguards::ALL);
    assert!(with.status.is_success() && fired.contains(&safeguard), "{with}; {fired:?}");
    let (without, fired) = run(method, case, Safeguards::ALL.without(safeguard));
    assert!(!fired.contains(&safeguard));
    (with, without)
}

fn assert_cures(safeguard: Safeguard, method: impl Method + Clone, case: &Case) {
    let (_, without) = ablate(safeguard, method, case);
    assert!(!without.status.is_success(), "{without}");
}

fn assert_hastens(safeguard: Safeguard, method: impl Method + Clone, case: &Case) {
    let (with, without) = ablate(safeguard, method, case);
    assert!(4 * with.counts.iterations <= 3 * without.counts.iterations, "{with}; {without}");
}

#[test]
fn bound_push_leaves_an_infinite_slope() {
    let case = Case::new("x - 2√x", &[0.0], |x, _| x[0] - 2.0 * x[0].sqrt()).bounds(&[POSITIVE]);
    assert_cures(Safeguard::BoundPush, bound_filter(), &case);
}

#[test]
fn a_full_step_ends_a_crawl() {
    let hs34 = Case::new("HS34", &[0.0, 105.0, 290.0], |x, c| {
        (c[0], c[1]) = (x[1] - x[0].exp(), x[2] - x[1].exp());
        -x[0]
    });
    let case = hs34.bounds(&[(0.0, 100.0), (0.0, 100.0), (0.0, 10.0)]).rows(&[POSITIVE; 2]);
    assert_hastens(Safeguard::FullStep, interior_filter(), &case);
}

#[test]
fn perturbation_leaves_a_summit() {
    let case = Case::new("a summit", &[0.0], |x, _| (x[0].powi(2) - 1.0).powi(2));
    let (with, without) = ablate(Safeguard::Perturbation, line_search_filter(), &case);
    assert!(with.objective < 1e-9 && without.objective == 1.0, "{with}; {without}");
}

#[test]
fn polishing_makes_a_fit_exact() {
    let case = Case::system("x² = 2", &[9.0], |x, c| c[0] = x[0].powi(2) - 2.0);
    let case = case.rows(&[ZERO]).goal(Goal::LeastSquares);
    let (with, without) = ablate(Safeguard::Polishing, filtrane(), &case);
    assert!(with.objective < 1e-30 && without.objective > 1e-30, "{with}; {without}");
}

#[test]
fn ratio_noise_lets_steps_pass_under_a_large_constant() {
    let case = Case::new("a bowl on a mountain", &[3.0], |x, _| 1e12 + x[0].exp() - x[0]);
    assert_cures(Safeguard::RatioNoise, bound_no_filter(), &case);
}

#[test]
fn rescaling_corrects_the_magnitudes_of_a_distant_start() {
    let case = Case::new("a distant start", &[1e12, 1.0], |x, _| {
        x[0].powi(4) - x[0] + (x[1] - x[0]).powi(2)
    });
    assert_cures(Safeguard::Rescaling, lbfgs(), &case);
}

#[test]
fn rounding_acceptance_takes_the_last_newton_steps() {
    let case = Case::new("the same on a line", &[3.0, 3.0], |x, c| {
        c[0] = x[0] - x[1];
        1e12 + x[0].exp() - x[1]
    });
    let method =
        trust_funnel().with_safeguards(Safeguards::NONE.with(Safeguard::RoundingAcceptance));
    assert_cures(Safeguard::RoundingAcceptance, method, &case.rows(&[ZERO]));
}

#[test]
fn a_second_order_correction_avoids_the_maratos_effect() {
    let case = Case::new("Powell's circle", &[0.8, 0.6], |x, c| {
        c[0] = x[0].powi(2) + x[1].powi(2) - 1.0;
        20.0 * c[0] - x[0]
    });
    let mut case = case.rows(&[ZERO]);
    case.description.start_multipliers = Some(vec![19.5]);
    let method = filter_sqp().with_acceptance(acceptance::MeritFunction::default());
    assert_hastens(Safeguard::SecondOrderCorrection, method, &case);
}

#[test]
fn a_residual_correction_follows_a_curved_valley() {
    let case = Case::system("a narrow valley", &[-1.2, 1.0], |x, c| {
        (c[0], c[1]) = (1000.0 * (x[1] - x[0].powi(2)), 1.0 - x[0]);
    });
    assert_hastens(Safeguard::ResidualCorrection, filtrane_no_filter(), &case.rows(&[ZERO; 2]));
}

/// Memory that is in the way until it is cleared for the second time.
#[derive(Clone, Default)]
struct Stale<C> {
    inner: C,
    starts: u32,
}

impl pairing::LagrangianModel for Stale<ExactHessian> {}

impl Model for Stale<ExactHessian> {
    fn start(&mut self, context: &mut ModelContext) {
        self.starts += 1;
        self.inner.start(context);
    }

    fn update(&mut self, context: &mut ModelContext) -> Result<(), Halt> {
        self.inner.update(context)?;
        let excess = if self.starts < 2 { 1e30 } else { 1.0 };
        vector::scale(context.quadratic.hessian.values_mut(), excess);
        Ok(())
    }
}

impl<A: AcceptanceTest> AcceptanceTest for Stale<A> {
    fn start(&mut self, first: &Candidate) {
        self.starts += 1;
        self.inner.start(first);
    }

    fn judge(&self, trial: &Trial) -> Verdict {
        match self.starts < 2 && trial.fraction > 1e-3 {
            true => Verdict::Rejected(Fault::Dominated),
            false => self.inner.judge(trial),
        }
    }

    fn admits(&self, _: &Candidate) -> bool {
        self.starts >= 2
    }
}

#[test]
fn a_restart_clears_a_poor_matrix() {
    let method = line_search_filter::<f64>().with_model(Stale::<ExactHessian>::default());
    let only = Safeguards::NONE.with(Safeguard::Restart);
    assert_cures(Safeguard::Restart, method.with_safeguards(only), &rosenbrock());
}

#[test]
fn a_filter_reset_ends_a_run_of_short_steps() {
    let method = line_search_filter::<f64>().with_model(ExactHessian::default());
    let method = method.with_acceptance(Stale::<RatioTest>::default());
    assert_cures(Safeguard::FilterReset, method, &rosenbrock());
}

/// A step computer that has no step while the violation is above one.
#[derive(Clone, Default)]
struct Timid(QpStep);

pairs_with!([] Timid; region());

impl StepComputer for Timid {
    fn compute(&mut self, context: &mut StepContext, step: &mut Step) -> Result<(), Halt> {
        if context.point.violations[0].abs() > 1.0 {
            return Err(Halt::NoStep);
        }
        self.0.compute(context, step)
    }
}

#[test]
fn a_feasible_exit_ends_a_restoration_that_the_filter_would_not() {
    let method = filter_sqp::<f64>().with_step(Timid::default());
    let method = method.with_acceptance(Stale::<acceptance::Filter>::default());
    let only = Safeguards::NONE.with(Safeguard::FeasibleExit);
    assert_cures(Safeguard::FeasibleExit, method.with_safeguards(only), &hs7());
}

#[test]
fn restoration_progress_spares_returns_to_a_stuck_iteration() {
    let short = radius::ClassicRadius::default().initial(0.01);
    let phase = restoration::Restoration::new(filtrane_no_filter::<f64>().with_radius(short));
    let method = filter_sqp::<f64>().with_step(Timid::default()).with_restoration(phase);
    assert_hastens(Safeguard::RestorationProgress, method, &hs7());
}

#[test]
fn with_none_allowed_none_acts_and_no_success_is_false() {
    for_each_pair(&kinds(), |algorithm, case| {
        let (solution, fired) = run(algorithm.method(), case, Safeguards::NONE);
        assert_eq!(fired, []);
        if let Ok(recipe) = Recipe::built_in(algorithm) {
            let text = recipe.to_toml().unwrap().replacen(r#""all""#, r#""none,no-rescaling""#, 1);
            let bare = run(Recipe::from_text(&text).unwrap(), case, Safeguards::ALL);
            assert_eq!(bare, (solution.clone(), fired));
        }
        check_claim(case, &solution, TOLERANCE)
    });
}
