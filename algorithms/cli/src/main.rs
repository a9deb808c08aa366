//! The `sievopt` command.

use std::ops::ControlFlow;

use sievopt::nl::NlProblem;
use sievopt::{Algorithm, Options, Solve, Status};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let key = |name: &str| words.iter().find_map(|word| word.strip_prefix(name)?.strip_prefix('='));
    let path = std::path::Path::new(words.first().ok_or("no file is named")?);
    let mut problem = NlProblem::read(path)?;
    let algorithm =
        Algorithm::from_name(key("algorithm").unwrap_or("auto")).ok_or("unknown algorithm")?;
    let is_verbose = key("print_level").is_some();
    let solution =
        algorithm.method::<f64>().solve_watched(&mut problem, &Options::default(), |progress| {
            if is_verbose {
                let row = progress.iteration();
                println!(
                    "{:4} {:11} {:16.9e} {:8.1e} {:8.1e} {:8.1e} {:8.1e} {}",
                    row.number,
                    row.kind,
                    row.objective,
                    row.violation,
                    row.kkt_residual,
                    row.radius,
                    row.step_length,
                    row.filter_size
                );
            }
            ControlFlow::Continue(())
        })?;
    println!("{solution} {:?}", solution.algorithms);
    if words.iter().any(|word| word == "-AMPL") {
        let code = match solution.status {
            Status::Optimal | Status::Feasible => 0,
            Status::LocallyInfeasible => 200,
            _ => 500,
        };
        let file = problem.sol_file(solution.to_string(), code);
        file.with_primal(solution.x)
            .with_duals(solution.multipliers)
            .write(path.with_extension("sol"))?;
    }
    Ok(())
}
