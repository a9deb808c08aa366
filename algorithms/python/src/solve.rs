//! A solve that Python can watch and interrupt.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use sievopt::{Counts, Method, Options, Problem, Run, Solution};
use sievopt_cli::embedding::{self, Solved, Table};

use crate::arrays::array;
use crate::callbacks::Raised;
use crate::value_error;

/// How often Python's signal handlers get their turn, in a solve that needs no Python.
const SIGNAL_PERIOD: Duration = Duration::from_millis(20);
/// That of a main thread on Linux, which the command has.
const STACK_BYTES: usize = 8 << 20;

pub struct Task {
    method: Box<dyn Method>,
    options: Options,
    watch: Option<Py<PyAny>>,
    /// If it is displayed.
    table: Option<Table>,
    /// The name of the problem in the plot, if a trace is kept.
    title: Option<String>,
    raised: Raised,
}

impl Task {
    pub fn new(
        method: &str,
        settings: &Bound<PyDict>,
        watch: Option<Py<PyAny>>,
        raised: &Raised,
    ) -> PyResult<Self> {
        let mut task = Self {
            method: embedding::method(method).map_err(value_error)?,
            options: Options::default().with_interrupt(raised.interrupt.clone()),
            watch,
            table: None,
            title: None,
            raised: raised.clone(),
        };
        settings.iter().try_for_each(|(name, value)| task.set(name.extract()?, &value))?;
        Ok(task)
    }

    fn set(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        let options = std::mem::take(&mut self.options);
        self.options = match name {
            "tolerance" => options.with_tolerance(value.extract()?),
            "violation_tolerance" => options.with_violation_tolerance(value.extract()?),
            "max_iterations" => options.with_max_iterations(value.extract()?),
            "max_evaluations" => options.with_max_evaluations(value.extract()?),
            "noise" => value.extract().map(|(own, relative)| options.with_noise(own, relative))?,
            "max_time" => match Duration::try_from_secs_f64(value.extract()?) {
                Ok(time) => options.with_max_time(time),
                Err(_) => options,
            },
            "scaling" => options.with_scaling(value.is_truthy()?),
            "warm_start" => options.with_warm_start(value.is_truthy()?),
            "safeguards" => {
                options.with_safeguards(value.extract::<&str>()?.parse().map_err(value_error)?)
            }
            "linear_solver" => options.with_linear_solver(
                embedding::linear_solver(value.extract()?).map_err(value_error)?,
            ),
            "table" => {
                self.table = value.is_truthy()?.then(Table::default);
                options
            }
            "title" => {
                self.title = Some(value.extract()?);
                options.with_log(true)
            }
            _ => return Err(value_error(format_args!("unknown option `{name}`"))),
        };
        Ok(())
    }

    pub fn is_watched(&self) -> bool {
        self.watch.is_some()
    }

    /// Solves on this thread. Python handles signals whenever it is called.
    pub fn run(&mut self, problem: &mut dyn Problem) -> PyResult<Solved> {
        let Self { method, options, watch, table, raised, .. } = self;
        let mut show = |algorithm: &str, run: &Run| {
            let Some(watch) = watch else { return ControlFlow::Continue(()) };
            let lines = table.as_mut().map(|table| table.lines(algorithm, run.iteration()));
            let call = |py: Python| watch.call1(py, (progress(py, algorithm, run)?, lines));
            raised.guard(call).map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
        };
        Solved::new(&mut **method, problem, options, &mut show).map_err(value_error)
    }

    /// Solves on another thread, while this one lets Python handle signals.
    pub fn run_aside(&mut self, problem: &mut (dyn Problem + Send)) -> PyResult<Solved> {
        let ((alive, ended), raised) = (mpsc::channel::<()>(), self.raised.clone());
        thread::scope(|scope| {
            let worker =
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                    let _alive = alive;
                    self.run(problem)
                })?;
            while ended.recv_timeout(SIGNAL_PERIOD) == Err(RecvTimeoutError::Timeout) {
                // An exception sets the solve's interrupt flag.
                let _ = raised.guard(|py| py.check_signals());
            }
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    pub fn report<'py>(
        &self,
        py: Python<'py>,
        solved: PyResult<Solved>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (solved, exception) = match (solved, self.raised.take()) {
            (Ok(solved), exception) => (solved, exception),
            (Err(refusal), exception) => return Err(exception.unwrap_or(refusal)),
        };
        let fields = solution(py, &solved.solution)?;
        fields.set_item("exception", exception.map(|exception| exception.into_value(py)))?;
        fields.set_item("warnings", self.method.warnings())?;
        if self.is_watched() {
            fields.set_item("summary", solved.summary())?;
        }
        if let Some(title) = &self.title {
            fields.set_item("trace", PyBytes::new(py, &solved.trace()?))?;
            fields.set_item("plot", solved.plot(title)?)?;
        }
        Ok(fields)
    }
}

fn progress<'py>(py: Python<'py>, algorithm: &str, run: &Run) -> PyResult<Bound<'py, PyDict>> {
    let (fields, iteration) = (PyDict::new(py), run.iteration());
    fields.set_item("x", array(py, run.x())?)?;
    fields.set_item("fun", iteration.objective)?;
    fields.set_item("nit", iteration.number)?;
    fields.set_item("nfev", iteration.evaluations)?;
    fields.set_item("constr_violation", iteration.violation)?;
    fields.set_item("optimality", iteration.kkt_residual)?;
    fields.set_item("tr_radius", iteration.radius)?;
    fields.set_item("step_kind", iteration.kind.name())?;
    fields.set_item("algorithm", algorithm)?;
    Ok(fields)
}

fn solution<'py>(py: Python<'py>, solution: &Solution) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("outcome", solution.status.to_string())?;
    fields.set_item("success", solution.status.is_success())?;
    fields.set_item("detail", &solution.detail)?;
    fields.set_item("algorithms", &solution.algorithms)?;
    fields.set_item("objective", solution.objective)?;
    fields.set_item("violation", solution.violation)?;
    fields.set_item("kkt_residual", solution.kkt_residual)?;
    fields.set_item("x", array(py, &solution.x)?)?;
    fields.set_item("constraints", array(py, &solution.constraints)?)?;
    fields.set_item("multipliers", array(py, &solution.multipliers)?)?;
    fields.set_item("bound_multipliers", array(py, &solution.bound_multipliers)?)?;
    if let Some(it) = &solution.estimates {
        fields.set_item("derivatives", array(py, &[&it.gradient[..], &it.jacobian].concat())?)?;
        fields.set_item("noise", it.objective_noise)?;
        fields.set_item("constraint_noise", array(py, &it.constraint_noise)?)?;
    }
    fields.set_item("counts", counts(py, &solution.counts)?)?;
    Ok(fields)
}

fn counts<'py>(py: Python<'py>, counts: &Counts) -> PyResult<Bound<'py, PyDict>> {
    let named = [
        ("iterations", counts.iterations),
        ("evaluations", counts.evaluations),
        ("gradients", counts.gradients),
        ("hessians", counts.hessians),
        ("hessian_products", counts.hessian_products),
        ("jacobian_products", counts.jacobian_products),
        ("factorisations", counts.factorisations),
        ("inner_iterations", counts.inner_iterations),
    ];
    pyo3::types::IntoPyDict::into_py_dict(named, py)
}
