//! FILTRANE's choice between Gauss-Newton and Newton.

use serde::{Deserialize, Serialize};
use sievopt_framework::pairing::SmoothModel;
use sievopt_framework::vector::{dot, norm_2};
use sievopt_framework::{
    Error, Feedback, Halt, Model, ModelContext, Quadratic, Scalar, Scratch, Subject,
};

use super::second_order::SecondOrder;
use super::{GaussNewton, Newton};
use crate::parameters::component;

component! {
    /// Starts as [`GaussNewton`], and changes to [`Newton`], or back, when the other would have
    /// predicted most of the latest steps better. The two models are those of Gould and Toint (2003,
    /// §2.1), and the vote is that of GALAHAD's FILTRANE. It stays Gauss-Newton on a problem with no
    /// second derivatives.
    pub struct AdaptiveModel<T: Scalar = f64> {
        /// If false it stays Gauss-Newton, as in the paper's experiments.
        adapts: bool = true,
        /// The majority rules after this many iterations.
        votes: usize = 5 => AT_LEAST_ONE,
        /// An iteration votes for the current model if `|ρ - 1|` is no more than this.
        good_error: f64 = 0.1 => NON_NEGATIVE,
        /// It also does if its step is at least this long, since both models then lack terms.
        long_step: f64 = 0.1 => POSITIVE,
    }
    state: Votes;
    scratch: (Newton<T>, Scratch<Rival<T>>);
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Votes {
    has_newton: bool,
    is_newton: bool,
    cast: usize,
    for_change: usize,
}

/// Newton's extra term, evaluated only when a vote needs it.
struct Rival<T> {
    source: SecondOrder<T>,
    term: Quadratic<T>,
    product: Vec<T>,
}

impl<T: Scalar> AdaptiveModel<T> {
    fn prefers_other(&mut self, feedback: &mut Feedback<T>) -> Result<bool, Halt> {
        let (point, step) = (feedback.point, &feedback.step.direction);
        let predicted = feedback.step.predicted(T::one()).objective;
        let error = |predicted: T| (feedback.decrease / predicted - T::one()).abs();
        if error(predicted) <= T::of(self.good_error) || norm_2(step) >= T::of(self.long_step) {
            return Ok(false);
        }
        let formulation = feedback.evaluator.formulation();
        let Rival { source, term, product } = self.scratch.1.get(formulation, || {
            let mut term = Quadratic::new(step.len());
            SecondOrder::start(formulation, false, &mut term);
            Rival { source: SecondOrder::default(), term, product: step.clone() }
        });
        source.update(
            feedback.evaluator,
            &point.x,
            (T::zero(), T::one(), &point.violations),
            term,
        )?;
        term.multiply(feedback.evaluator, &point.x, step, product)?;
        let extra = dot(step, product) * T::of(0.5);
        Ok(error(if self.state.is_newton { predicted + extra } else { predicted - extra })
            < error(predicted))
    }
}

impl<T: Scalar> SmoothModel for AdaptiveModel<T> {}

impl<T: Scalar> Model<T> for AdaptiveModel<T> {
    fn start(&mut self, context: &mut ModelContext<T>) {
        let has_newton = self.adapts
            && super::second_order::SecondOrder::obstacle(
                context.evaluator.formulation(),
                context.needs_matrix,
            )
            .is_none();
        self.state = Votes { has_newton, ..Votes::default() };
        if has_newton {
            self.scratch.0.start(context)
        } else {
            GaussNewton::default().start(context)
        }
    }

    fn update(&mut self, context: &mut ModelContext<T>) -> Result<(), Halt> {
        if self.state.is_newton {
            return self.scratch.0.update(context);
        }
        context.quadratic.hessian.values_mut().fill(T::zero());
        context.quadratic.implicit = None;
        GaussNewton::default().update(context)
    }

    fn takes_products(&self) -> bool {
        true
    }

    fn subject(&self) -> Subject {
        Subject::SquaredViolation
    }

    fn learn(&mut self, feedback: &mut Feedback<T>) -> Result<bool, Halt> {
        let prefers_other = self.state.has_newton && self.prefers_other(feedback)?;
        let election = &mut self.state;
        election.cast += 1;
        election.for_change += usize::from(prefers_other);
        if election.cast < self.votes {
            return Ok(false);
        }
        let changes = 2 * election.for_change > election.cast;
        (election.is_newton, election.cast, election.for_change) =
            (election.is_newton != changes, 0, 0);
        Ok(changes)
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_parameters()
    }
}
