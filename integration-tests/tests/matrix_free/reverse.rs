//! Reverse communication gives the iterates of an ordinary solve, and can be left at any time.

use sievopt::prelude::*;
use sievopt::reverse::{Request, Session};
use sievopt::{Error, filtrane_paper};

use crate::hidden::{Preconditioner, named};

fn begin(problem: &dyn Problem) -> Session {
    Session::start(Auto::default(), problem.description(), Options::default()).unwrap()
}

/// Answers one request from a problem, or gives the solution.
fn serve(session: &mut Session, problem: &mut dyn Problem) -> Option<Solution> {
    let result = match session.advance().unwrap() {
        Request::Values { x, objective, constraints } => {
            problem.values(x, constraints).map(|it| *objective = it)
        }
        Request::Gradients { x, gradient, jacobian } => problem.gradients(x, gradient, jacobian),
        Request::Hessian { at, values } => problem.hessian(&at, values),
        Request::HessianProduct { at, vector, product } => {
            problem.hessian_product(&at, vector, product)
        }
        Request::JacobianProduct { x, vector, product } => {
            problem.jacobian_product(x, vector, product)
        }
        Request::TransposedJacobianProduct { x, vector, product } => {
            problem.transposed_jacobian_product(x, vector, product)
        }
        Request::Precondition { x, weights, vector, result } => {
            problem.precondition(x, weights, vector, result)
        }
        Request::Finished(solution) => return Some(solution),
        other => panic!("{other:?}"),
    };
    result.unwrap_or_else(|error| session.fail(error));
    None
}

fn finish(session: &mut Session, problem: &mut dyn Problem) -> Solution {
    std::iter::repeat_with(|| serve(session, problem)).flatten().next().unwrap()
}

#[test]
fn a_session_ends_exactly_as_a_call_does() {
    let (mut hidden, mut stored) = (named("HS77"), named("HS71").inner);
    hidden.preconditioner = Preconditioner::Jacobi;
    for problem in [&mut hidden as &mut dyn Problem, &mut stored] {
        let (found, known) =
            (finish(&mut begin(problem), problem), sievopt::solve(problem).unwrap());
        assert_eq!(found.status, Status::Optimal);
        assert_eq!(format!("{found:?}"), format!("{known:?}"));
    }
}

#[test]
fn a_failure_reaches_the_solver_with_its_reason() {
    let mut problem = named("HS77");
    problem.products_left = 20;
    let solution = finish(&mut begin(&problem), &mut problem);
    assert_eq!(solution.status, Status::EvaluationError);
    assert!(solution.detail.unwrap().contains("no licence"));
}

#[test]
fn a_session_can_be_stopped_or_dropped_at_any_request() {
    let mut problem = named("HS77");
    for served in 0..40 {
        let [mut stopped, mut dropped] = [(); 2].map(|()| begin(&problem));
        for _ in 0..served {
            assert!(
                serve(&mut stopped, &mut problem).or(serve(&mut dropped, &mut problem)).is_none()
            );
        }
        drop(dropped);
        stopped.stop();
        assert_eq!(finish(&mut stopped, &mut problem).status, Status::Interrupted);
        assert!(matches!(stopped.advance(), Err(Error::Missing(_))));
    }
}

#[test]
fn an_unsuited_method_fails_at_the_first_advance() {
    let description = named("HS77").description();
    let mut session = Session::start(filtrane_paper(), description, Options::default()).unwrap();
    assert!(matches!(session.advance(), Err(Error::Unsuited(_))));
}
