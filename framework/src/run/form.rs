//! The problem that a run solves: the stated one, or an equivalent that suits the method better.

use serde::{Deserialize, Serialize};

use crate::{Description, Error, Formulation, Goal, Method, Options, Problem, Scalar};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Form {
    /// The numbers of variables and constraints that the user stated, if another form is solved.
    pub stated: Option<(usize, usize)>,
    /// It is the least-squares form, and not a smooth one.
    pub is_fit: bool,
    /// It is the smooth form's own smooth form.
    is_smoothed_twice: bool,
}

impl Form {
    /// The forms that a problem has besides its own, the best first.
    pub fn alternatives<T: Scalar>(
        problem: &mut dyn Problem<T>,
        stated: &Description<T>,
        method: &dyn Method<T>,
    ) -> impl Iterator<Item = Self> + use<T> {
        let has_fit =
            method.takes_fit(stated.start.len()) && problem.least_squares_form().is_some();
        let smooth = problem.smooth_form().map(|smooth| smooth.smooth_form().is_some());
        let stated = Some((stated.start.len(), stated.constraint_lower.len()));
        let forms = [
            (has_fit, true, false),
            (smooth == Some(true), false, true),
            (smooth.is_some(), false, false),
        ];
        let form = move |(exists, is_fit, is_smoothed_twice): (bool, _, _)| {
            exists.then_some(Self { stated, is_fit, is_smoothed_twice })
        };
        forms.into_iter().filter_map(form)
    }

    /// Acts on this form of a problem.
    pub fn with<T: Scalar, R>(
        self,
        problem: &mut dyn Problem<T>,
        action: impl FnOnce(&mut dyn Problem<T>) -> R,
    ) -> R {
        if self.is_fit
            && let Some(form) = problem.least_squares_form()
        {
            return action(form.fit);
        }
        let Some(smooth) = problem.smooth_form().filter(|_| self.stated.is_some()) else {
            return action(problem);
        };
        match smooth.smooth_form().filter(|_| self.is_smoothed_twice) {
            Some(smoother) => action(smoother),
            None => action(smooth),
        }
    }

    /// Checks and reduces the description of this form.
    pub fn formulate<T: Scalar>(
        self,
        problem: &mut dyn Problem<T>,
        description: Description<T>,
        options: &Options,
    ) -> Result<Formulation<T>, Error> {
        let mut formulation = Formulation::new(description, options)?;
        if self.is_fit
            && let Some(form) = problem.least_squares_form()
        {
            formulation.fit_objective = Some((form.constant, form.is_norm));
            if form.goal == Goal::Maximise {
                formulation.scaling.objective = -T::one();
            }
        }
        Ok(formulation)
    }
}
