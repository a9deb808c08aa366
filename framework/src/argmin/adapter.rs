//! A method as a solver of the types that argmin's own solvers take.

use std::marker::PhantomData;

use argmin::core::{Solver, TerminationStatus};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::bridge::{Bridge, Statement};
use super::form::{Failure, Form, Functions, Scope};
use super::resumption::Origin;
use super::solver::{Reply, advance, begin, inside, verdict};
use super::{
    Constrained, FirstOrder, ResidualValues, Residuals, SecondOrder, State, Unconstrained, Vector,
    ZeroOrder,
};
use crate::run::state::OTHER_BOUNDS;
use crate::vector::clamp;
use crate::{Error, Goal, Method, Problem, Scalar, envelope};

/// Minimises a `CostFunction` that has no derivatives, as a [black box](crate::black_box).
#[doc(alias = "derivative-free")]
pub fn with_cost<M>(method: M) -> Adapter<M, ZeroOrder> {
    Adapter::new(method, Goal::Minimise)
}

/// Minimises a `CostFunction` that has a `Gradient`. The method's model must be quasi-Newton, as
/// `Auto`'s then is.
pub fn with_gradient<M>(method: M) -> Adapter<M, FirstOrder> {
    Adapter::new(method, Goal::Minimise)
}

/// Minimises a `CostFunction` that has a `Gradient` and a `Hessian`.
///
/// The curvature of any constraints comes from differences of their Jacobian in each variable.
pub fn with_hessian<M>(method: M) -> Adapter<M, SecondOrder> {
    Adapter::new(method, Goal::Minimise)
}

/// Minimises half the sum of the squares of an `Operator` that has a `Jacobian`.
///
/// With constraints this is a general problem, for a method with a quasi-Newton model.
pub fn least_squares<M>(method: M) -> Adapter<M, Residuals> {
    Adapter::new(method, Goal::LeastSquares)
}

/// Finds a zero of an `Operator` that has a `Jacobian`. Unlike [`least_squares`], it succeeds
/// nowhere else.
pub fn equations<M>(method: M) -> Adapter<M, Residuals> {
    Adapter::new(method, Goal::Feasibility)
}

/// A method `M` as an argmin `Solver` of problems in form `F`, with or without constraints `C`.
///
/// The start is the state's [`param`](State::param). An `Err` from one of the problem's functions
/// rejects the trial point, unless it is a [fatal](crate::EvaluationError::fatal) one, which ends the
/// solve. A result of the wrong size ends the `Executor` with an error.
#[derive(Clone, Debug)]
pub struct Adapter<M, F, C = Unconstrained> {
    saved: Saved<M>,
    origin: Origin,
    form: PhantomData<(F, C)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Saved<M> {
    method: M,
    statement: Statement,
}

impl<M, F> Adapter<M, F> {
    fn new(method: M, goal: Goal) -> Self {
        let statement = Statement { goal, ..Statement::default() };
        Self { saved: Saved { method, statement }, origin: Origin::Settled, form: PhantomData }
    }

    /// Imposes the problem's [`Constraints`](super::Constraints), which are otherwise ignored.
    /// [`executor_for!`](crate::executor_for) calls it whenever there are any.
    #[must_use]
    pub fn constrained(self) -> Adapter<M, F, Constrained> {
        self.with_scope()
    }
}

impl<M, C> Adapter<M, Residuals, C> {
    /// For an `Operator` that has no `Jacobian`, as a [black box](crate::black_box).
    #[must_use]
    pub fn without_jacobian(self) -> Adapter<M, ResidualValues, C> {
        Adapter { saved: self.saved, origin: self.origin, form: PhantomData }
    }
}

/// A point, and the residuals there.
type Measured<T> = Option<(Vec<T>, Vec<T>)>;

impl<M, F, C> Adapter<M, F, C> {
    pub(super) fn with_scope<New>(self) -> Adapter<M, F, New> {
        Adapter { saved: self.saved, origin: self.origin, form: PhantomData }
    }

    /// Bounds the variables. No function is evaluated outside the bounds.
    #[must_use]
    pub fn bounds(mut self, lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Self {
        let bounds = self.saved.statement.bounds.insert((lower.into(), upper.into()));
        self.origin.settle();
        self.origin = Origin::Stated(bounds.clone());
        self
    }

    /// The same, with bounds of the parameter's own type.
    #[must_use]
    pub fn within<P: Vector<T, K>, T: Scalar, K>(self, lower: &P, upper: &P) -> Self {
        let widen = |bound: &P| bound.entries().map(T::as_f64).collect::<Vec<_>>();
        self.bounds(widen(lower), widen(upper))
    }

    /// Checks the bounds' lengths, and evaluates an operator once to learn its own.
    fn measure<O, P, T: Scalar, K>(
        &mut self,
        problem: &O,
        start: &[T],
    ) -> Result<Measured<T>, argmin::core::Error>
    where
        F: Form<O, P, T, K>,
    {
        let (statement, mut x) = (&mut self.saved.statement, start.to_vec());
        if let Some((lower, upper)) = &statement.bounds {
            Error::check_length("the vector of lower bounds", x.len(), lower.len())?;
            Error::check_length("the vector of upper bounds", x.len(), upper.len())?;
            for (index, x) in x.iter_mut().enumerate() {
                *x = clamp(*x, T::of(lower[index]), T::of(upper[index]));
            }
        }
        let Functions::Residuals { residuals, .. } = F::FUNCTIONS else { return Ok(None) };
        let values = residuals(problem, &x).map_err(|failure| match failure {
            Failure::Undefined(error) => error.context("the operator is undefined at the start"),
            Failure::Malformed(error) => error.into(),
        })?;
        statement.residuals = values.len();
        Ok(F::FUNCTIONS.is_black_box().then_some((x, values)))
    }

    fn drive<O, P, T: Scalar, K>(
        &mut self,
        (problem, measured): (&O, Measured<T>),
        state: State<P, T, K>,
        action: impl FnOnce(&mut dyn Method<T>, &mut dyn Problem<T>, State<P, T, K>) -> Reply<P, T, K>,
    ) -> Reply<P, T, K>
    where
        M: Method<T>,
        F: Form<O, P, T, K>,
        C: Scope<O, T>,
    {
        if self.origin.contradicts(self.saved.statement.bounds.as_ref()) {
            return Err(Error::Checkpoint(OTHER_BOUNDS.into()).into());
        }
        self.origin.settle();
        let mut bridge = Bridge {
            problem,
            functions: F::FUNCTIONS,
            constraints: C::constraints(problem),
            statement: &self.saved.statement,
            variables: start(&state)?.len(),
            latest: None,
            measured,
            fault: None,
        };
        let reply = action(&mut self.saved.method, &mut bridge, state);
        bridge.fault.map_or(reply, |error| Err(error.into()))
    }
}

fn start<P, T: Scalar, K>(state: &State<P, T, K>) -> Result<&[T], Error> {
    let missing =
        || Error::Missing("the start, which `configure(|state| state.param(..))` gives,".into());
    state.saved.start.as_deref().ok_or_else(missing)
}

impl<O, P, T, K, M, F, C> Solver<O, State<P, T, K>> for Adapter<M, F, C>
where
    P: Vector<T, K>,
    T: Scalar,
    M: Method<T>,
    F: Form<O, P, T, K>,
    C: Scope<O, T>,
{
    fn name(&self) -> &str {
        self.saved.method.name()
    }

    fn init(
        &mut self,
        problem: &mut argmin::core::Problem<O>,
        state: State<P, T, K>,
    ) -> Reply<P, T, K> {
        let problem = inside(problem)?;
        let measured = self.measure::<O, P, T, K>(problem, start(&state)?)?;
        self.drive((problem, measured), state, begin)
    }

    fn next_iter(
        &mut self,
        problem: &mut argmin::core::Problem<O>,
        state: State<P, T, K>,
    ) -> Reply<P, T, K> {
        self.drive((inside(problem)?, None), state, advance)
    }

    fn terminate_internal(&mut self, state: &State<P, T, K>) -> TerminationStatus {
        verdict(state)
    }
}

impl<M: Serialize, F, C> Serialize for Adapter<M, F, C> {
    fn serialize<S: Serializer>(&self, format: S) -> Result<S::Ok, S::Error> {
        envelope::seal(&self.saved, format)
    }
}

impl<'de, M: DeserializeOwned, F, C> Deserialize<'de> for Adapter<M, F, C> {
    fn deserialize<D: Deserializer<'de>>(format: D) -> Result<Self, D::Error> {
        Ok(Self { saved: envelope::open(format)?, origin: Origin::loaded(), form: PhantomData })
    }
}
