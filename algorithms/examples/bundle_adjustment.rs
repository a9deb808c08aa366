//! Bundle adjustment: cameras and points from their images, of which some are mismatched.

use sievopt::Error;
use sievopt::modelling::nalgebra::{Matrix2xX, Matrix3xX, U3, Vector2, Vector3};
use sievopt::modelling::{Loss, Modeller, Real, geometry, map_rows};

const CAMERAS: usize = 6;
const POINTS: usize = 40;
const IMAGES: usize = CAMERAS * POINTS;
/// In pixels.
const FOCAL_LENGTH: f64 = 500.0;

/// Where a point appears. It makes the observations from `f64`, and the residuals from symbols.
fn project<T: Real>(turn: Vector3<T>, centre: Vector3<T>, point: Vector3<T>) -> Vector2<T> {
    let seen = geometry::rotation(&turn) * (point - centre);
    Vector2::new(seen[0], seen[1]) * (T::from(FOCAL_LENGTH) / seen[2])
}

/// Each camera's scaled axis of rotation and its centre, and the points.
struct Scene<T> {
    turns: Matrix3xX<T>,
    centres: Matrix3xX<T>,
    points: Matrix3xX<T>,
}

impl<T: Real> Scene<T> {
    /// The image of every point in every camera, less `observed`. One image is traced for all.
    fn errors(&self, observed: &Matrix2xX<f64>) -> Matrix2xX<T> {
        let x = [&self.turns, &self.centres, &self.points].map(|it| it.as_slice()).concat();
        let mut errors = Matrix2xX::zeros(IMAGES);
        map_rows(&x, IMAGES, errors.as_mut_slice(), |row, errors| {
            let column = |index: fn(usize) -> usize| {
                Vector3::from_fn(|k, _| row.entry(|image| 3 * index(image) + k))
            };
            let turn = column(|image| image / POINTS);
            let centre = column(|image| CAMERAS + image / POINTS);
            let seen = project(turn, centre, column(|image| 2 * CAMERAS + image % POINTS));
            (0..2).for_each(|k| errors[k] = seen[k] - row.data(|image| observed[(k, image)]));
        });
        errors
    }
}

fn noise(columns: usize, size: f64, random: &mut fastrand::Rng) -> Matrix3xX<f64> {
    Matrix3xX::from_fn(columns, |_, _| size * (2.0 * random.f64() - 1.0))
}

/// Adjusts a disturbed scene, and returns the root mean square error in the points.
fn adjust(truth: &Scene<f64>, observed: &Matrix2xX<f64>, loss: Loss) -> Result<f64, Error> {
    let mut modeller = Modeller::new();
    let scene = Scene {
        turns: modeller.variables("turn", (U3, CAMERAS)),
        centres: modeller.variables("centre", (U3, CAMERAS)),
        points: modeller.variables("point", (U3, POINTS)),
    };
    let random = &mut fastrand::Rng::with_seed(2);
    modeller.start(&scene.turns, &truth.turns + noise(CAMERAS, 0.01, random));
    modeller.start(&scene.centres, &truth.centres + noise(CAMERAS, 0.05, random));
    modeller.start(&scene.points, &truth.points + noise(POINTS, 0.05, random));
    // Images say nothing of the scene's position, orientation or size: two known cameras do.
    modeller.fix(scene.turns.columns(0, 2), truth.turns.columns(0, 2));
    modeller.fix(scene.centres.columns(0, 2), truth.centres.columns(0, 2));
    modeller.residuals("image", scene.errors(observed), loss.in_groups_of(2));

    let mut instance = modeller.build()?;
    let fit = instance.solve()?;
    println!("{fit}");
    assert!(fit.status.is_success());
    Ok((fit.value(&scene.points)? - &truth.points).norm() / (POINTS as f64).sqrt())
}

fn main() -> Result<(), Error> {
    let random = &mut fastrand::Rng::with_seed(1);
    let mut centres = noise(CAMERAS, 3.0, random);
    centres.row_mut(2).fill(-6.0);
    let truth =
        Scene { turns: noise(CAMERAS, 0.2, random), centres, points: noise(POINTS, 1.5, random) };
    // One observation in eleven is up to 60 pixels off, and the rest half a pixel.
    let mut observed = truth.errors(&Matrix2xX::zeros(IMAGES));
    for (index, mut image) in observed.column_iter_mut().enumerate() {
        image += noise(1, if index % 11 == 0 { 60.0 } else { 0.5 }, random).column(0).xy();
    }

    let plain = adjust(&truth, &observed, Loss::squares())?;
    let robust = adjust(&truth, &observed, Loss::cauchy(2.0))?;
    println!("error in the points: {plain:.4} by least squares, {robust:.4} by Cauchy's loss");
    assert!(robust < 0.2 * plain);
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
