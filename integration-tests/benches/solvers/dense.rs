//! Our small dense Cholesky and QR against nalgebra's and faer's, each with one solve. They are
//! private to their crate, so their files are compiled here too.

#[allow(dead_code, unused_imports, reason = "only the kernel is timed")]
#[path = "../../../components/numerics/src/subproblem/dense_model.rs"]
mod dense_model;
#[allow(dead_code, reason = "only the kernel is timed")]
#[path = "../../../components/numerics/src/linear_algebra/triangular.rs"]
mod triangular;

use criterion::Criterion;
use faer::linalg::solvers::{Solve, SolveLstsq};
use faer::{Col, Mat, Side};
use nalgebra::{DMatrix, DVector};
use sievopt::{Quadratic, SparseMatrix};

use self::dense_model::DenseModel;
use self::triangular::Triangular;
use crate::contest::contest;

pub fn compare(criterion: &mut Criterion) {
    for size in [2, 8, 24] {
        cholesky(criterion, size);
    }
    for (rows, columns) in [(15, 3), (250, 8), (10_000, 8), (100, 30), (400, 200)] {
        qr(criterion, rows, columns);
    }
}

fn random(rows: usize, columns: usize) -> DMatrix<f64> {
    let mut generator = fastrand::Rng::with_seed(1);
    DMatrix::from_fn(rows, columns, |_, _| generator.f64() - 0.5)
}

fn for_faer(matrix: &DMatrix<f64>, rhs: &DVector<f64>) -> (Mat<f64>, Col<f64>) {
    let copy = Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)]);
    (copy, Col::from_fn(rhs.len(), |row| rhs[row]))
}

fn cholesky(criterion: &mut Criterion, size: usize) {
    let (root, answer) = (random(2 * size, size), DVector::repeat(size, 1.0));
    let matrix = root.tr_mul(&root);
    let rhs = &matrix * &answer;
    let lower = (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)));
    let lower: Vec<_> = lower.map(|(row, column)| (row, column, matrix[(row, column)])).collect();
    let mut model = Quadratic::new(size);
    model.hessian = SparseMatrix::from_triplets(size, size, &lower).unwrap();
    let mut dense = DenseModel::new(&model).unwrap();
    let mut ours = || {
        let mut x = rhs.as_slice().to_vec();
        dense.factorise(&model, &[], |_| 0.0);
        dense.solve(&mut x);
        x
    };
    let mut by_nalgebra = || matrix.clone().cholesky().unwrap().solve(&rhs).data.into();
    let (copy, column) = for_faer(&matrix, &rhs);
    let mut by_faer = || copy.llt(Side::Lower).unwrap().solve(&column).iter().copied().collect();
    contest(
        criterion,
        &format!("cholesky-{size}"),
        answer.as_slice(),
        &mut [("sievopt", &mut ours), ("nalgebra", &mut by_nalgebra), ("faer", &mut by_faer)],
    );
}

fn qr(criterion: &mut Criterion, rows: usize, columns: usize) {
    let (matrix, answer) = (random(rows, columns), DVector::repeat(columns, 1.0));
    let rhs = &matrix * &answer;
    let mut triangular = Triangular::new(columns);
    let mut ours = || {
        let (mut block, mut x) = ([matrix.as_slice(), rhs.as_slice()].concat(), vec![0.0; columns]);
        triangular.clear();
        triangular.absorb(&mut block, |_| rows);
        triangular.least_squares(&mut x);
        x
    };
    let mut by_nalgebra = || {
        let (factors, mut rotated) = (matrix.clone().qr(), rhs.clone());
        factors.q_tr_mul(&mut rotated);
        factors.unpack_r().solve_upper_triangular(&rotated.rows(0, columns)).unwrap().data.into()
    };
    let (copy, column) = for_faer(&matrix, &rhs);
    let mut by_faer = || copy.qr().solve_lstsq(&column).iter().copied().collect();
    contest(
        criterion,
        &format!("qr-{rows}x{columns}"),
        answer.as_slice(),
        &mut [("sievopt", &mut ours), ("nalgebra", &mut by_nalgebra), ("faer", &mut by_faer)],
    );
}
