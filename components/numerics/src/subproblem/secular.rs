//! The secular equation `‖s(λ)‖ = Δ`, where `(B + λM) s(λ) = -g` (Moré and Sorensen 1983).

use sievopt_framework::Halt;
use sievopt_framework::vector::{add_scaled, all_finite, dot, irregular, scale};

use super::to_boundary;

const MOST_FACTORISATIONS: usize = 100;
/// A new `λ` lies at least this fraction of the bracket above its lower end.
const BRACKET_SHARE: f64 = 0.01;
const INVERSE_ITERATIONS: usize = 2;

/// A family of matrices `B + λM` that can be factorised.
pub trait Pencil {
    /// Factorises and writes `s(λ)`; false if the matrix is not positive definite.
    fn step(&mut self, shift: f64, step: &mut [f64]) -> Result<bool, Halt>;

    /// Overwrites `vector` with `(B + λM)⁻¹ vector`, for the latest `λ`.
    fn solve(&mut self, vector: &mut [f64]);

    /// Writes `M vector`.
    fn metric(&self, vector: &[f64], product: &mut [f64]);

    /// Writes `g`.
    fn gradient(&self, gradient: &mut [f64]);

    /// The length that the radius limits, if it is not the one in `M`.
    fn length(&self, step: &[f64]) -> Option<f64> {
        let _ = step;
        None
    }
}

/// What is asked for.
#[derive(Clone, Copy)]
pub struct Request {
    pub radius: f64,
    /// The relative error allowed in the length, and in the decrease of the hard case.
    pub tolerance: f64,
    /// A rough size of `B` in the norm of `M`.
    pub size: f64,
    /// A `λ` below which `B + λM` is known not to be positive definite.
    pub least_shift: f64,
    /// A guess at `λ`, or zero.
    pub guess: f64,
    pub stops_if_nonconvex: bool,
}

/// `λ`, and whether `B` itself failed to factorise.
#[derive(Clone, Copy, Debug)]
pub struct Root {
    pub shift: f64,
    pub is_indefinite: bool,
}

#[derive(Default)]
pub struct Secular {
    pub step: Vec<f64>,
    trial: Vec<f64>,
    gradient: Vec<f64>,
    eigenvector: Vec<f64>,
    work: Vec<f64>,
    image: Vec<f64>,
}

impl Secular {
    pub fn with_capacity(size: usize) -> Self {
        let mut secular = Self::default();
        secular.resize(size);
        secular
    }

    fn resize(&mut self, size: usize) {
        let Self { step, trial, gradient, eigenvector, work, image } = self;
        step.fill(0.0);
        if step.len() != size {
            for vector in [step, trial, gradient, eigenvector, work, image] {
                vector.resize(size, 0.0);
            }
        }
    }

    /// Leaves in `self.step` the best step that it found within the radius.
    pub fn solve(
        &mut self,
        pencil: &mut dyn Pencil,
        size: usize,
        request: Request,
    ) -> Result<Root, Halt> {
        self.resize(size);
        pencil.gradient(&mut self.gradient);
        let Request { radius, tolerance, .. } = request;
        let mut root = Root { shift: 0.0, is_indefinite: request.least_shift > 0.0 };
        let (mut low, mut high, mut shift, mut best) =
            (request.least_shift, f64::INFINITY, 0.0, 0.0);
        let mut has_eigenvector = false;
        for _ in 0..MOST_FACTORISATIONS {
            let is_definite =
                shift >= low && pencil.step(shift, &mut self.trial)? && all_finite(&self.trial);
            if !is_definite {
                root.is_indefinite = true;
                if request.stops_if_nonconvex {
                    break;
                }
                low = low.max(shift);
                shift = self.after_failure(low, high, shift == 0.0, &request);
                continue;
            }
            pencil.metric(&self.trial, &mut self.image);
            let square = dot(&self.trial, &self.image);
            let length = pencil.length(&self.trial).unwrap_or(square.sqrt());
            // sᵀ(B + λM)s, from which the model's value along the step follows.
            let energy = -dot(&self.gradient, &self.trial);
            let is_done =
                (length - radius).abs() <= tolerance * radius || shift == 0.0 && length <= radius;
            let factor = if length > radius { radius / length } else { 1.0 };
            let value = factor * (0.5 * factor * (energy - shift * square) - energy);
            if is_done || value <= best {
                (best, root.shift) = (value, shift);
                sievopt_framework::vector::set_scaled(&mut self.step, factor, &self.trial);
            }
            if is_done {
                break;
            }
            self.work.copy_from_slice(&self.image);
            pencil.solve(&mut self.work);
            let newton = shift + square / dot(&self.work, &self.image) * (length - radius) / radius;
            if length > radius {
                low = shift;
            } else {
                high = shift;
                if root.is_indefinite && (newton <= low || newton.is_nan()) {
                    let curvature = self
                        .refine_eigenvector(pencil, std::mem::replace(&mut has_eigenvector, true));
                    low = low.max(shift - curvature);
                    let (along, full_square) = self.reach_boundary(pencil, square, radius);
                    let value = 0.5 * (along * along * curvature - energy - shift * full_square);
                    let is_close =
                        along * along * curvature <= tolerance * (energy + shift * full_square);
                    // Curvature at the level of rounding is no reason to go to the boundary.
                    if shift * full_square <= tolerance * tolerance * energy
                        || shift <= f64::EPSILON * request.size
                    {
                        break;
                    }
                    if value <= best {
                        (best, root.shift) = (value, shift);
                        self.step.copy_from_slice(&self.trial);
                        add_scaled(&mut self.step, along, &self.eigenvector);
                    }
                    if is_close {
                        break;
                    }
                }
            }
            if high.is_finite() && high - low <= 4.0 * f64::EPSILON * high {
                break;
            }
            shift = if newton > low && newton < high {
                newton
            } else {
                between(low, high, has_eigenvector, &request)
            };
        }
        Ok(root)
    }

    fn after_failure(&self, low: f64, high: f64, is_first: bool, request: &Request) -> f64 {
        if is_first && request.guess > low {
            request.guess
        } else if is_first {
            let pull = dot(&self.gradient, &self.gradient).sqrt() / request.radius;
            let pull = if request.size > 0.0 { pull.min(request.size) } else { pull };
            (2.0 * low)
                .max(pull)
                .max(request.size * f64::EPSILON.sqrt())
                .max(f64::MIN_POSITIVE.sqrt())
        } else {
            between(low, high, false, request)
        }
    }

    /// Inverse iteration towards the leftmost eigenvector; returns `zᵀ(B + λM)z`, for `zᵀMz = 1`.
    fn refine_eigenvector(&mut self, pencil: &mut dyn Pencil, is_started: bool) -> f64 {
        let Self { eigenvector, work, .. } = self;
        if !is_started {
            eigenvector.iter_mut().enumerate().for_each(|(index, value)| *value = irregular(index));
        }
        let mut curvature = f64::INFINITY;
        for _ in 0..INVERSE_ITERATIONS {
            pencil.metric(eigenvector, work);
            eigenvector.copy_from_slice(work);
            pencil.solve(eigenvector);
            let energy = dot(eigenvector, work);
            pencil.metric(eigenvector, work);
            let square = dot(eigenvector, work);
            scale(eigenvector, square.sqrt().recip());
            curvature = energy / square;
        }
        curvature
    }

    /// The shorter multiple of the eigenvector that takes the trial step to the boundary, and `sᵀMs`
    /// there.
    fn reach_boundary(&mut self, pencil: &dyn Pencil, square: f64, radius: f64) -> (f64, f64) {
        let mixed = dot(&self.eigenvector, &self.image);
        let sign = 1.0_f64.copysign(mixed);
        let along = if pencil.length(&self.trial).is_some() {
            let room = |(&value, &rate): (&f64, &f64)| {
                (radius - value * (sign * rate).signum()) / rate.abs()
            };
            self.trial.iter().zip(&self.eigenvector).map(room).fold(f64::INFINITY, f64::min)
        } else {
            to_boundary(square, mixed.abs(), 1.0, radius)
        };
        (sign * along, square + along * (2.0 * mixed.abs() + along))
    }
}

/// A shift inside the bracket: near its lower end if an eigenvector has made that end sharp.
fn between(low: f64, high: f64, is_sharp: bool, request: &Request) -> f64 {
    if high.is_infinite() {
        return (4.0 * low).max(request.size * f64::EPSILON).max(f64::MIN_POSITIVE.sqrt());
    }
    let near = low + BRACKET_SHARE * (high - low);
    if is_sharp { near } else { near.max((low * high).sqrt()) }
}
