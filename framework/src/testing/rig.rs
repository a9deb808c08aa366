//! One point of a problem, with what components need there.

use crate::black_box::archive::Archive;
use crate::problem::evaluator::Buffers;
use crate::run::iteration::Journal;
use crate::{
    Arrival, Counts, Error, Evaluator, Formulation, Halt, Model, ModelContext, Norm, NormContext,
    Options, Point, Problem, Quadratic, Radii, Scalar, Step, StepComputer, StepContext, Subject,
};

/// An unscaled problem at one point, where components can be called without a loop.
pub struct Rig<'p, T: Scalar = f64> {
    problem: Box<dyn Problem<T> + 'p>,
    formulation: Formulation<T>,
    records: (Buffers<T>, Journal, Counts),
    archive: Archive<T>,
    options: Options,
    subject: Subject,
    /// The point, which is the problem's start at first.
    pub point: Point<T>,
    /// The model there, once one has written it.
    pub quadratic: Quadratic<T>,
}

impl<'p, T: Scalar> Rig<'p, T> {
    /// Evaluates a problem at its start. Fails if it is malformed, or undefined there.
    pub fn new(problem: impl Problem<T> + 'p) -> Result<Self, Error> {
        let options = Options::default();
        let formulation = Formulation::new(problem.description(), &options)?;
        let mut point = Point::new(&formulation);
        formulation.gather(&formulation.description.start, &mut point.x);
        let (start, multipliers) = (point.x.clone(), &formulation.description.start_multipliers);
        multipliers.iter().for_each(|multipliers| point.multipliers.clone_from(multipliers));
        let mut rig = Self {
            problem: Box::new(problem),
            records: (Buffers::new(&formulation), Journal::default(), Counts::default()),
            archive: Archive::default(),
            quadratic: Quadratic::new(formulation.variables()),
            subject: Subject::Lagrangian,
            formulation,
            options,
            point,
        };
        rig.move_to(&start)?;
        Ok(rig)
    }

    /// The problem, as components see it.
    pub fn formulation(&self) -> &Formulation<T> {
        &self.formulation
    }

    /// The evaluator, the point and the model, from which any context can be made.
    pub fn parts(&mut self) -> (Evaluator<'_, T>, &mut Point<T>, &mut Quadratic<T>) {
        let (problem, (buffers, journal, counts)) = (&mut *self.problem, &mut self.records);
        let (records, archive) = ((buffers, journal, counts), &mut self.archive);
        let evaluator = Evaluator::new(problem, &self.formulation, records, archive, &self.options);
        (evaluator, &mut self.point, &mut self.quadratic)
    }

    /// Moves the point to these values of the free variables, and evaluates it.
    pub fn move_to(&mut self, x: &[T]) -> Result<(), Error> {
        Error::check_length("the point", self.point.x.len(), x.len())?;
        let (mut evaluator, point, _) = self.parts();
        point.x.copy_from_slice(x);
        if evaluator.values(point) && evaluator.gradients(point) {
            return Ok(());
        }
        Err(Error::Unsuited("a function or a derivative is undefined at the point".into()))
    }

    /// Starts a model, and has it write the quadratic.
    pub fn start_model(&mut self, model: &mut dyn Model<T>) -> Result<(), Halt> {
        self.subject = model.subject();
        {
            let (mut evaluator, point, quadratic) = self.parts();
            model.start(&mut ModelContext::new(&mut evaluator, point, quadratic));
        }
        self.update_model(model)
    }

    /// Has a model write the quadratic again, after the point has moved.
    pub fn update_model(&mut self, model: &mut dyn Model<T>) -> Result<(), Halt> {
        let (mut evaluator, point, quadratic) = self.parts();
        model.update(&mut ModelContext::new(&mut evaluator, point, quadratic))
    }

    /// Writes `B vector`, for the model's matrix `B`.
    pub fn multiply(&mut self, vector: &[T]) -> Result<Vec<T>, Halt> {
        let ((mut evaluator, point, quadratic), mut product) = (self.parts(), vector.to_vec());
        quadratic.multiply(&mut evaluator, &point.x, vector, &mut product).map(|()| product)
    }

    /// Starts three components at the point, as a loop would, and computes the first step. `radii`
    /// is `None` for a line search, and `shared` is the state that an acceptance test would share.
    pub fn compute_step(
        &mut self,
        (model, computer, norm): (&mut dyn Model<T>, &mut dyn StepComputer<T>, &mut dyn Norm<T>),
        radii: Option<Radii<T>>,
        shared: Option<&mut dyn std::any::Any>,
    ) -> Result<Step<T>, Halt> {
        self.start_model(model)?;
        computer.start();
        norm.start();
        let subject = self.subject;
        let (mut evaluator, point, quadratic) = self.parts();
        computer.arrive(&mut Arrival::new(&mut evaluator, point, quadratic, norm))?;
        model.update(&mut ModelContext::new(&mut evaluator, point, quadratic))?;
        norm.update(&NormContext::new(evaluator.formulation(), point, quadratic));
        let (mut step, mut workspace) = (Step::new(point), Vec::new());
        let mut context = StepContext::new(&mut evaluator, point, quadratic, norm, &mut workspace);
        (context.subject, context.radii, context.shared) =
            (subject, radii, shared.map(|it| it as _));
        computer.compute(&mut context, &mut step).map(|()| step)
    }
}
