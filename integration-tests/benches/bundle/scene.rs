//! A bundle adjustment: ten cameras, and each point seen by three of them.

use std::array::from_fn;

use fastrand::Rng;
use sievopt::graph::{AsReal, Real, map_rows};
use sievopt::modelling::geometry;
use sievopt::modelling::nalgebra::{Vector2, Vector3};
use sievopt::program::Program;

pub const CAMERAS: usize = 10;
/// Images say nothing of the scene's position, orientation or size. These cameras are known, and do.
pub const KNOWN_CAMERAS: usize = 2;
const VIEWS: [usize; 3] = [0, 1, 4];

pub struct Scene {
    /// Each camera's scaled axis of rotation and its centre, and then the points.
    pub start: Vec<f64>,
    /// Where a camera and a point begin among those, and the point's image in the camera.
    pub images: Vec<(usize, usize, Vector2<f64>)>,
}

fn project<T: Real>([turn, centre, point]: [Vector3<T>; 3]) -> Vector2<T> {
    let seen = geometry::rotation(&turn) * (point - centre);
    seen.xy() * (T::from(500.0) / seen[2])
}

impl Scene {
    pub fn new(points: usize) -> Self {
        let mut random = Rng::with_seed(1);
        let mut noise = |size: f64| size * (2.0 * random.f64() - 1.0);
        let mut start = Vec::new();
        for _ in 0..CAMERAS {
            start.extend([0.2, 0.2, 0.2, 3.0, 3.0].map(&mut noise).into_iter().chain([-6.0]));
        }
        start.extend((0..3 * points).map(|_| noise(1.5)));
        let views = (0..points).flat_map(|point| VIEWS.map(|it| ((point + it) % CAMERAS, point)));
        let observe = |(camera, point)| {
            let (camera, point) = (6 * camera, 6 * CAMERAS + 3 * point);
            let parts =
                [camera, camera + 3, point].map(|it| Vector3::from_fn(|k, _| start[it + k]));
            (camera, point, project(parts) + Vector2::from_fn(|_, _| noise(0.5)))
        };
        let images = views.map(observe).collect();
        start[6 * KNOWN_CAMERAS..].iter_mut().for_each(|it| *it += noise(0.01));
        Self { start, images }
    }

    pub fn program(&self) -> Program<'_> {
        let Self { start, images } = self;
        let program = Program::new(start.clone()).least_squares(2 * images.len(), |x, errors| {
            map_rows(x, images.len(), errors, |row, errors| {
                let camera = |k| row.entry(|i| images[i].0 + k).to_real();
                let point = |k| row.entry(|i| images[i].1 + k).to_real();
                let parts = [from_fn(camera), from_fn(|k| camera(3 + k)), from_fn(point)];
                let image = project(parts.map(Vector3::from));
                for k in 0..2 {
                    errors[k] =
                        AsReal::from_real(image[k] - row.data(|i| images[i].2[k]).to_real());
                }
            });
        });
        (0..6 * KNOWN_CAMERAS)
            .fold(program, |it, index| it.bound(index, start[index]..=start[index]))
    }
}
