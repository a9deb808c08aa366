//! The part of the book's playground that runs sievopt. The page in `web` only draws what it reports.

mod choice;
mod export;
mod formula;
mod history;
mod problem;
mod recorder;
#[cfg(test)]
mod tests;
mod words;

use serde_json::json;
use wasm_bindgen::prelude::wasm_bindgen;

use self::choice::Choice;
use self::history::Frame;
use self::problem::{Functions, Statement};

/// A problem in two variables.
#[wasm_bindgen]
pub struct Problem(Functions);

#[wasm_bindgen]
impl Problem {
    /// Reads a problem from JSON, or says what is wrong with it.
    #[wasm_bindgen(constructor)]
    pub fn new(statement: &str) -> Result<Self, String> {
        serde_json::from_str::<Statement>(statement).map_err(text)?.parse().map(Self)
    }

    /// The relation of each constraint, as JSON.
    pub fn relations(&self) -> String {
        json!(self.0.constraints.iter().map(|it| it.1).collect::<Vec<_>>()).to_string()
    }

    /// The objective on a grid, row by row, and then each constraint in the same way.
    pub fn sample(&self, columns: &[f64], rows: &[f64]) -> Vec<f64> {
        let points = || rows.iter().flat_map(|&x1| columns.iter().map(move |&x0| [x0, x1]));
        self.0.formulas().flat_map(|formula| points().map(|x| formula.at(&x))).collect()
    }

    /// Solves it with the method that is chosen in JSON, or says why that method cannot run.
    pub fn solve(&self, choice: &str) -> Result<History, String> {
        let (frames, _) = history::record(&self.0, &read(choice)?).map_err(text)?;
        Ok(History(frames))
    }
}

/// A finished solve.
#[wasm_bindgen]
pub struct History(Vec<Frame>);

#[wasm_bindgen]
impl History {
    /// Its frames, as JSON.
    pub fn frames(&self) -> Result<String, String> {
        serde_json::to_string(&self.0).map_err(text)
    }

    /// For each violation, the highest objective from `low` to `high` at which a frame's trial would
    /// have been taken. It is empty if no test judged a trial in that frame.
    pub fn boundary(
        &self,
        frame: usize,
        violations: &[f64],
        low: f64,
        high: f64,
    ) -> Result<Vec<f64>, String> {
        let judgement = self.0.get(frame).and_then(|frame| frame.judgement.as_ref());
        judgement.map_or(Ok(Vec::new()), |it| it.boundary(violations, [low, high])).map_err(text)
    }
}

/// The method that is chosen in JSON, as a recipe.
#[wasm_bindgen]
pub fn recipe(choice: &str) -> Result<String, String> {
    export::recipe(&read(choice)?).map_err(text)
}

/// The method that is chosen in JSON, as Rust.
#[wasm_bindgen]
pub fn rust(choice: &str) -> Result<String, String> {
    Ok(export::rust(&read(choice)?))
}

fn read(choice: &str) -> Result<Choice, String> {
    serde_json::from_str(choice).map_err(text)
}

fn text(error: impl ToString) -> String {
    error.to_string()
}
