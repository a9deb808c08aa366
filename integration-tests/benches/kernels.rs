//! An analysis and 30 factorisations with their solves, by each linear solver, on the KKT matrix of
//! a model at its start.
//!
//! `MODELS=a.nl:b.nl cargo bench -p sievopt-integration-tests --features benches --bench kernels`
//!
//! With no `MODELS`, it takes a banded problem.

use std::error::Error;

use criterion::Criterion;
use sievopt::linear_solver::Structure;
use sievopt::model::ExactHessian;
use sievopt::nl::NlProblem;
use sievopt::numerics::backends::{FAER, FERAL, LDL};
use sievopt::numerics::linear_algebra::{Factorisation, SymmetricSolver};
use sievopt::testing::Rig;
use sievopt::{Backend, Problem};
use sievopt_integration_tests::by_hand::{Banded, BandedKind, ByHand};

const FACTORISATIONS: usize = 30;
/// What a barrier method takes from the diagonal of an equality.
const REGULARISATION: f64 = 1e-8;

struct Kkt {
    variables: usize,
    size: usize,
    entries: Vec<(usize, usize)>,
    values: Vec<f64>,
    dominant: Vec<(u32, u32)>,
}

impl Kkt {
    /// `[H + D Jᵀ; J -E]`, where `D` makes the first block diagonally dominant.
    fn new(problem: impl Problem) -> Result<Self, Box<dyn Error>> {
        let mut rig = Rig::new(problem)?;
        rig.start_model(&mut ExactHessian::default()).map_err(|halt| format!("{halt:?}"))?;
        let (evaluator, point, quadratic) = rig.parts();
        let (formulation, variables) = (evaluator.formulation(), point.x.len());
        let of_row = |row| if formulation.is_equality(row) { -REGULARISATION } else { -1.0 };
        let mut values = vec![1.0; variables];
        for ((row, column), value) in
            quadratic.hessian.pattern().entries().zip(quadratic.hessian.values())
        {
            values[row] += value.abs();
            values[column] += value.abs();
        }
        values.extend((0..formulation.constraints()).map(of_row));
        let size = values.len();
        let mut entries: Vec<_> = (0..size).map(|row| (row, row)).collect();
        entries.extend(quadratic.hessian.pattern().entries());
        entries.extend(
            point.jacobian.pattern().entries().map(|(row, column)| (variables + row, column)),
        );
        values.extend(quadratic.hessian.values().iter().chain(point.jacobian.values()));
        Ok(Self { variables, size, entries, values, dominant: point.dominant_entries(formulation) })
    }

    /// Whether every solve reached the residual that the methods ask for.
    fn run(&self, backend: Backend, count: usize) -> bool {
        let structure = Structure::new(self.size, self.variables, &self.entries);
        let mut solver = SymmetricSolver::of(
            Some(backend),
            structure.map(|it| it.with_dominant_entries(&self.dominant)),
        );
        (0..count).all(|_| {
            let (negative, mut vector) = (self.size - self.variables, vec![1.0; self.size]);
            solver.factor_and_solve(&self.values, negative, &mut vector) == Factorisation::Solved
        })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut matrices = Vec::new();
    for path in std::env::var_os("MODELS").iter().flat_map(std::env::split_paths) {
        let name = path.file_stem().unwrap_or_default().display().to_string();
        matrices.push((name, Kkt::new(NlProblem::read(&path)?)?));
    }
    if matrices.is_empty() {
        let banded = Banded { kind: BandedKind::Equalities, variables: 10_000 };
        matrices.push(("banded".into(), Kkt::new(ByHand(banded))?));
    }
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for (name, matrix) in &matrices {
        for backend in [LDL, FERAL, FAER] {
            let label = format!("{name}/{}", backend.name());
            if matrix.run(backend, 1) {
                criterion
                    .bench_function(&label, |it| it.iter(|| matrix.run(backend, FACTORISATIONS)));
            } else {
                println!("{label} does not solve it");
            }
        }
    }
    criterion.final_summary();
    Ok(())
}
