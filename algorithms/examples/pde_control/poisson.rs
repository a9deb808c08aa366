//! A fast Poisson solver on the unit cube, with cell-centred values and no flux through the boundary.
//!
//! Cosines are the eigenvectors of that Laplacian, so any function of it takes one fast cosine
//! transform in each direction, a multiplication, and the way back.

use std::f64::consts::PI;

/// Lines are transformed this many at a time, which lets the compiler vectorise.
const LANES: usize = 8;
type Bundle = [f64; LANES];

pub struct Poisson {
    side: usize,
    /// The eigenvalues of `-d²/dx²`.
    eigenvalues: Vec<f64>,
    /// At `half + k`: `1 / (2 cos(π (k + ½) / 2 half))`, for each power of two `half`.
    secants: Vec<f64>,
}

impl Poisson {
    /// `side` is a power of two, and at least 8.
    pub fn new(side: usize) -> Self {
        let cells = side as f64;
        let eigenvalue = |k: usize| (2.0 * cells * (0.5 * PI * k as f64 / cells).sin()).powi(2);
        let secant = |index: usize| {
            let half = 1 << index.max(1).ilog2();
            0.5 / (0.5 * PI * (index as f64 - half as f64 + 0.5) / half as f64).cos()
        };
        Self {
            side,
            eigenvalues: (0..side).map(eigenvalue).collect(),
            secants: (0..side).map(secant).collect(),
        }
    }

    /// Replaces `values` by `function(-Δ) values`.
    pub fn apply(&self, values: &mut [f64], function: impl Fn(f64) -> f64) {
        let side = self.side;
        let plane = side * side;
        let weight = |k: usize| if k == 0 { 1.0 } else { 2.0 } / side as f64;
        for slice in values.chunks_exact_mut(plane) {
            self.along_plane(slice, Self::analyse);
        }
        self.along(values, plane, |first, line, spare| {
            self.analyse(line, spare);
            let (i, j) = (first / side, first % side);
            for (k, bundle) in line.iter_mut().enumerate() {
                let shared = self.eigenvalues[i] + self.eigenvalues[k];
                for (lane, value) in bundle.iter_mut().enumerate() {
                    let weight = weight(i) * weight(j + lane) * weight(k);
                    *value *= weight * function(shared + self.eigenvalues[j + lane]);
                }
            }
            self.synthesise(line, spare);
        });
        for slice in values.chunks_exact_mut(plane) {
            self.along_plane(slice, Self::synthesise);
        }
    }

    /// Transforms a square in both directions, and leaves it transposed.
    fn along_plane(&self, square: &mut [f64], transform: fn(&Self, &mut [Bundle], &mut [Bundle])) {
        let side = self.side;
        self.along(square, side, |_, line, spare| transform(self, line, spare));
        for i in 0..side {
            (0..i).for_each(|j| square.swap(i * side + j, j * side + i));
        }
        self.along(square, side, |_, line, spare| transform(self, line, spare));
    }

    /// Acts on the lines whose entries are `stride` apart, and tells it where each bundle begins.
    fn along(
        &self,
        values: &mut [f64],
        stride: usize,
        action: impl Fn(usize, &mut [Bundle], &mut [Bundle]),
    ) {
        let [mut line, mut spare] = [(); 2].map(|_| vec![[0.0; LANES]; self.side]);
        for first in (0..stride).step_by(LANES) {
            for (k, bundle) in line.iter_mut().enumerate() {
                bundle.copy_from_slice(&values[first + k * stride..][..LANES]);
            }
            action(first, &mut line, &mut spare);
            for (k, bundle) in line.iter().enumerate() {
                values[first + k * stride..][..LANES].copy_from_slice(bundle);
            }
        }
    }

    /// `Xₖ = Σ xⱼ cos(π k (j + ½) / n)`, by splitting it into its even and its odd `k`.
    fn analyse(&self, line: &mut [Bundle], spare: &mut [Bundle]) {
        let half = line.len() / 2;
        let (even, odd) = spare.split_at_mut(half);
        for j in 0..half {
            let (left, right, secant) = (line[j], line[2 * half - 1 - j], self.secants[half + j]);
            even[j] = combine(left, right, |a, b| a + b);
            odd[j] = combine(left, right, |a, b| (a - b) * secant);
        }
        if half > 1 {
            self.analyse(even, &mut line[..half]);
            self.analyse(odd, &mut line[..half]);
        }
        for k in 0..half {
            line[2 * k] = even[k];
            line[2 * k + 1] =
                odd.get(k + 1).map_or(odd[k], |&next| combine(odd[k], next, |a, b| a + b));
        }
    }

    /// The transpose of [`analyse`](Self::analyse).
    fn synthesise(&self, line: &mut [Bundle], spare: &mut [Bundle]) {
        let half = line.len() / 2;
        let (even, odd) = spare.split_at_mut(half);
        for k in 0..half {
            even[k] = line[2 * k];
            odd[k] = if k == 0 {
                line[1]
            } else {
                combine(line[2 * k - 1], line[2 * k + 1], |a, b| a + b)
            };
        }
        if half > 1 {
            self.synthesise(even, &mut line[..half]);
            self.synthesise(odd, &mut line[..half]);
        }
        for j in 0..half {
            let secant = self.secants[half + j];
            line[j] = combine(even[j], odd[j], |a, b| a + b * secant);
            line[2 * half - 1 - j] = combine(even[j], odd[j], |a, b| a - b * secant);
        }
    }
}

fn combine(a: Bundle, b: Bundle, operation: impl Fn(f64, f64) -> f64) -> Bundle {
    std::array::from_fn(|lane| operation(a[lane], b[lane]))
}
