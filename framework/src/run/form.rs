//! The problem that a run solves: the stated one, or an equivalent that suits the method better.

use serde::{Deserialize, Serialize};

use crate::{
    Description, Error, FirstDerivatives, Formulation, Goal, Method, Options, Problem, Scalar,
    SecondDerivatives,
};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Form {
    /// The numbers of variables and constraints that the user stated, if another form is solved.
    pub stated: Option<(usize, usize)>,
    /// It is the least-squares form, and not a smooth one.
    pub is_fit: bool,
    /// It is the smooth form's own smooth form.
    is_smoothed_twice: bool,
    /// It is the stated problem, with its Hessian taken by products.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    has_products: bool,
    /// It is the stated problem as a black box, although that has a `gradients`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    hides_derivatives: bool,
}

impl Form {
    /// The problem as it is stated. It is a black box if the method wants one, or if its own differences
    /// would ignore a budget or a stated noise.
    pub fn stated<T: Scalar>(
        stated: &Description<T>,
        method: &dyn Method<T>,
        options: &Options,
    ) -> Self {
        let is_controlled = options.max_evaluations.is_some() || options.noise.is_some();
        let hides_derivatives = method.takes_black_box(stated)
            || is_controlled && stated.first_derivatives == FirstDerivatives::Differenced;
        Self { hides_derivatives, ..Self::default() }
    }

    /// The forms that a problem has besides its own, the best first.
    pub fn alternatives<T: Scalar>(
        problem: &mut dyn Problem<T>,
        stated: &Description<T>,
        method: &dyn Method<T>,
    ) -> impl Iterator<Item = Self> + use<T> {
        let has_fit =
            method.takes_fit(stated.start.len()) && problem.least_squares_form().is_some();
        let smooth = problem.smooth_form().map(|smooth| smooth.smooth_form().is_some());
        let (variables, constraints) = (stated.start.len(), stated.constraint_lower.len());
        let has_products =
            method.takes_cheaper_products(variables, constraints) && problem.are_products_cheaper();
        let other = Self { stated: Some((variables, constraints)), ..Self::default() };
        let forms = [
            has_fit.then_some(Self { is_fit: true, ..other }),
            (smooth == Some(true)).then_some(Self { is_smoothed_twice: true, ..other }),
            smooth.map(|_| other),
            has_products.then_some(Self { has_products, ..Self::default() }),
        ];
        let has_others = !method.takes_black_box(stated);
        forms.into_iter().flatten().filter(move |_| has_others)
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
        mut description: Description<T>,
        options: &Options,
    ) -> Result<Formulation<T>, Error> {
        if self.has_products {
            description.second_derivatives = SecondDerivatives::Products;
        }
        let mut formulation = Formulation::of_form(description, options, self.hides_derivatives)?;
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
