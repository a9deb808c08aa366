//! Against the levenberg-marquardt crate, on NIST data sets from their near starts, and on two
//! larger fits. Both solvers get the same hand-written Jacobian, and no second derivatives.

use criterion::Criterion;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra_0_34::{DMatrix, DVector, Dyn, Owned};
use sievopt::prelude::*;
use sievopt_integration_tests::nist::{self, Dataset};

use crate::contest::{contest, point};
use crate::curves::*;

/// Our default tolerance. The peer's `gtol` bounds the same cosine, and `ftol` about its square.
const TOLERANCE: f64 = 1e-6;

pub fn compare(criterion: &mut Criterion) {
    let fits: [(&str, Dataset, Model); 12] = [
        ("misra1a", nist::MISRA1A, saturation),
        ("chwirut2", nist::CHWIRUT2, damped_decay),
        ("danwood", nist::DANWOOD, power),
        ("misra1c", nist::MISRA1C, inverse_root),
        ("mgh17", nist::MGH17, two_decays),
        ("roszman1", nist::ROSZMAN1, arctangent),
        ("mgh09", nist::MGH09, quadratic_ratio),
        ("mgh10", nist::MGH10, thermistor),
        ("boxbod", nist::BOXBOD, saturation),
        ("rat43", nist::RAT43, sigmoid),
        ("eckerle4", nist::ECKERLE4, peak),
        ("thurber", nist::THURBER, cubic_ratio),
    ];
    let spectra = [("peaks-250", 250), ("peaks-10000", 10_000)]
        .map(|(name, points)| (name, spectrum(points), two_peaks as Model));
    for (name, data, model) in fits.into_iter().chain(spectra) {
        let mut curve = Curve { data, model };
        let solver =
            LevenbergMarquardt::new().with_gtol(TOLERANCE).with_ftol(TOLERANCE * TOLERANCE);
        let mut peer = || {
            let start = Peer(Curve { data, model }, DVector::from_column_slice(data.starts[1]));
            solver.minimize(start).0.1.data.into()
        };
        let mut ours = || point(sievopt::solve(&mut curve));
        // A solver that is kept from fit to fit has its scaling and its workspaces already.
        let mut again = Curve { data, model };
        let mut resolver = sievopt::Resolver::new(Auto::default(), &again);
        let mut reused = || {
            resolver.start_mut().copy_from_slice(data.starts[1]);
            let solution = resolver.solve(&mut again).ok().filter(|it| it.status.is_success());
            solution.map_or(Vec::new(), |solution| solution.x.clone())
        };
        contest(
            criterion,
            name,
            data.parameters,
            &mut [
                ("levenberg-marquardt", &mut peer),
                ("sievopt", &mut ours),
                ("sievopt-reused", &mut reused),
            ],
        );
    }
}

/// Two peaks on a decaying background, sampled without noise.
fn spectrum(points: usize) -> Dataset {
    const PARAMETERS: &[f64] = &[100.0, 0.01, 100.0, 70.0, 22.0, 75.0, 180.0, 18.0];
    const START: &[f64] = &[90.0, 0.012, 110.0, 65.0, 25.0, 70.0, 175.0, 20.0];
    let inputs: Vec<_> = (0..points).map(|index| 250.0 * index as f64 / points as f64).collect();
    let observed: Vec<_> = inputs.iter().map(|&x| two_peaks(PARAMETERS, x, None)).collect();
    Dataset {
        inputs: inputs.leak(),
        observed: observed.leak(),
        starts: [START; 2],
        parameters: PARAMETERS,
        deviations: &[],
        squares: 0.0,
    }
}

#[derive(Clone, Copy)]
struct Curve {
    data: Dataset,
    model: Model,
}

impl Curve {
    fn residual(&self, x: &[f64], row: usize, gradient: Option<&mut [f64]>) -> f64 {
        (self.model)(x, self.data.inputs[row], gradient) - self.data.observed[row]
    }
}

impl Problem for Curve {
    fn description(&self) -> Description {
        Description::least_squares(self.data.starts[1], self.data.inputs.len())
    }

    fn values(&mut self, x: &[f64], residuals: &mut [f64]) -> Result<f64, EvaluationError> {
        residuals
            .iter_mut()
            .enumerate()
            .for_each(|(row, value)| *value = self.residual(x, row, None));
        Ok(0.0)
    }

    fn gradients(
        &mut self,
        x: &[f64],
        _: &mut [f64],
        jacobian: &mut [f64],
    ) -> Result<(), EvaluationError> {
        for (row, gradient) in jacobian.chunks_mut(x.len()).enumerate() {
            self.residual(x, row, Some(gradient));
        }
        Ok(())
    }
}

struct Peer(Curve, DVector<f64>);

impl LeastSquaresProblem<f64, Dyn, Dyn> for Peer {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, x: &DVector<f64>) {
        self.1.copy_from(x);
    }

    fn params(&self) -> DVector<f64> {
        self.1.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(DVector::from_fn(self.0.data.inputs.len(), |row, _| {
            self.0.residual(self.1.as_slice(), row, None)
        }))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let mut jacobian = DMatrix::zeros(self.0.data.inputs.len(), self.1.len());
        let mut gradient = vec![0.0; self.1.len()];
        for row in 0..jacobian.nrows() {
            self.0.residual(self.1.as_slice(), row, Some(&mut gradient));
            gradient
                .iter()
                .enumerate()
                .for_each(|(column, &slope)| jacobian[(row, column)] = slope);
        }
        Some(jacobian)
    }
}
