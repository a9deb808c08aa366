//! AMPL's solver protocol (Gay, *Hooking Your Solver to AMPL*, 1997), which Pyomo and JuMP share.

mod answer;
mod ipopt;
mod keywords;

use std::ffi::OsString;
use std::mem::ManuallyDrop;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use sievopt::nl::SolFile;
use sievopt::{Algorithm, Error, Solution, Solve, Status};

use self::answer::{Values, ipopt_ending, sol_file};
use self::keywords::{
    HIDE_MESSAGE, Keywords, PRINT_MULTIPLIERS, PRINT_POINT, PrintLevel, WRITE_ANSWER,
};
use crate::BANNER;
use crate::choice::Choice;
use crate::commands;
use crate::costs::{Costs, History};
use crate::failure::Failure;
use crate::interrupt::{self, SIGINT};
use crate::model::{self, FileName, Format};
use crate::output::{self, print};
use crate::table::{self, Table};

/// Carries out a command line of the protocol, or returns `None` if this is not one.
pub fn answer(arguments: &[OsString]) -> Option<Result<(), Failure>> {
    let is_stub = |word: &OsString| {
        ipopt::is_own_name() && !word.as_encoded_bytes().starts_with(b"-")
            || paths(Path::new(word)).0.is_file() && !commands::exists(word)
    };
    match arguments {
        [stub, flag, words @ ..] if flag == "-AMPL" => Some(solve(Path::new(stub), words, true)),
        [flag, stub, words @ ..] if flag == "-s" => Some(solve(Path::new(stub), words, true)),
        // Pyomo tells from the first two words which options it may pass.
        [flag] if (flag == "-v" || flag == "--version") && ipopt::is_own_name() => {
            Some(print(format_args!("Ipopt 3.14.0 options, taken by {BANNER}")))
        }
        [flag] if flag == "-v" => Some(print(BANNER)),
        [flag] if flag == "-=" => Some(print(keywords::listing())),
        [stub, words @ ..] if is_stub(stub) => Some(solve(Path::new(stub), words, false)),
        _ => None,
    }
}

fn solve(stub: &Path, words: &[OsString], must_answer: bool) -> Result<(), Failure> {
    let keywords = Keywords::read(words)?;
    let mut log = keywords.ipopt.log(&keywords)?;
    if !keywords.idle.is_empty() {
        output::note(format_args!(
            "note: these options of Ipopt's have no effect: {}",
            keywords.idle.join(", ")
        ));
    }
    let (model_path, answer_path) = paths(stub);
    let wants = |bit: u64| keywords.wanted & bit != 0;
    let target = (must_answer || wants(WRITE_ANSWER)).then_some(&answer_path);
    let write = |answer: &SolFile| {
        target.map_or(Ok(()), |path| answer.write(path).map_err(Failure::file("write", path)))
    };
    let is_silent = keywords.print_level == PrintLevel::Silent || wants(HIDE_MESSAGE);
    let make_method = || {
        let Keywords { choice, settings, ipopt, .. } = &keywords;
        let is_open = matches!(choice, Choice::Named(Algorithm::Auto | Algorithm::InteriorFilter))
            && settings.overrides.is_empty();
        ipopt.method().filter(|_| is_open).map_or_else(|| choice.method(&settings.overrides), Ok)
    };
    // The process ends next, and the system frees memory faster than destructors do.
    let mut method = ManuallyDrop::new(make_method()?);
    output::warn_of_idle_parts(&**method);
    let mut model = ManuallyDrop::new(keywords.settings.read_model(&model_path)?);
    keywords.ipopt.amend(&mut model);
    let true_history = model.hide_derivatives(&keywords.settings);
    target.into_iter().chain(&keywords.costs).try_for_each(|it| output::check_target(it, &[]))?;
    let options = keywords.ipopt.options(&keywords).with_interrupt(interrupt::flag(&[SIGINT])?);

    let mut table = (keywords.print_level == PrintLevel::Table).then(Table::default);
    let mut history =
        keywords.costs.is_some().then(|| History::new(model.problem().description().goal));
    let logged = options.clone().with_log(history.is_some());
    let began = Instant::now();
    let solution = method.solve_watched(model.problem(), &logged, |progress| {
        history.iter_mut().zip(progress.log()).for_each(|(history, log)| history.follow(log));
        // The answer goes to the `.sol` file, so the solve outlives a table that cannot be printed.
        table.take_if(|table| table.print(progress.algorithm(), progress.iteration()).is_err());
        log.iter_mut().for_each(|log| log.iteration(progress.iteration()));
        ControlFlow::Continue(())
    });
    let solution = match solution {
        // To a modelling language, crossed bounds are a model with no feasible point.
        Err(error @ Error::Bounds { lower, upper, .. }) if lower > upper => {
            let message = format!("{BANNER}: infeasible: {error}");
            write(&sol_file(&mut model, Status::LocallyInfeasible, &message, None))?;
            return if is_silent { Ok(()) } else { print(message) };
        }
        other => other?,
    };
    let time = began.elapsed();
    if let Some((path, history)) = keywords.costs.as_ref().zip(history) {
        let truth = true_history.and_then(|it| Some(it.lock().ok()?.clone()));
        let mut costs = Costs::new(&solution, &method.figures(), &truth.unwrap_or(history), time);
        costs.repeat(make_method, |mut method| method.solve_with(model.problem(), &options))?;
        output::save(path, serde_json::to_vec(&costs)?)?;
    }
    let summary = table.map(|_| table::summary(&solution, time));
    if let Some(log) = &mut log {
        log.summary(model.problem(), &solution, time, ipopt_ending(solution.status).1);
    }

    let message = format!("{BANNER} ({}): {solution}", solution.algorithms.join(", "));
    for (bit, letter, values) in
        [(PRINT_POINT, 'x', &solution.x), (PRINT_MULTIPLIERS, 'y', &solution.multipliers)]
    {
        if wants(bit) && !must_answer {
            values
                .iter()
                .enumerate()
                .try_for_each(|(index, value)| print(format_args!("{letter}[{index}] {value}")))?;
        }
    }
    let Solution { status, x, multipliers, bound_multipliers, .. } = solution;
    let values = Some(Values { x, multipliers, bound_multipliers });
    let answer = ManuallyDrop::new(sol_file(&mut model, status, &message, values));
    write(&answer)?;
    match summary {
        Some(summary) => print(format_args!("\n{summary}\n\n{message}")),
        None if is_silent => Ok(()),
        None => print(message),
    }
}

/// The model and the `.sol` file. A stub may hold dots of its own.
fn paths(stub: &Path) -> (PathBuf, PathBuf) {
    let has = |path: &Path, extension: &str| {
        path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension))
    };
    let plain = if has(stub, "gz") { stub.with_extension("") } else { stub.into() };
    let name = stub.to_string_lossy();
    let is_sif = || {
        FileName::parse(&name).is_some_and(|it| it.format == Format::Sif)
            && !stub.with_added_extension("nl").exists()
    };
    if let Some(name) = model::built_in_name(stub) {
        (stub.into(), format!("{name}.sol").into())
    } else if has(&plain, "nl") || is_sif() {
        (stub.into(), plain.with_extension("sol"))
    } else if stub.is_file() && !stub.with_added_extension("nl").exists() {
        (stub.into(), stub.with_added_extension("sol"))
    } else {
        (stub.with_added_extension("nl"), stub.with_added_extension("sol"))
    }
}
