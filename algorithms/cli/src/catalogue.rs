//! What this binary can run: its algorithms, their recipes, and the registered components.

use serde_json::{Value, json};
use sievopt::Algorithm;
use sievopt::recipe::{self, Component, Parameter, Recipe};

use crate::failure::Failure;
use crate::output::print;

/// Of the listing in JSON. Raised when a field goes or changes its meaning.
const VERSION: u32 = 1;

pub fn algorithms() -> Result<(), Failure> {
    let width = Algorithm::ALL.iter().map(|algorithm| algorithm.name().len()).max().unwrap_or(0);
    for algorithm in Algorithm::ALL {
        print(format_args!("{algorithm:width$}  {}", algorithm.summary()))?;
    }
    Ok(())
}

pub fn recipe(algorithm: Algorithm, is_json: bool) -> Result<(), Failure> {
    let recipe = Recipe::built_in(algorithm)?;
    print(if is_json { recipe.to_json() } else { recipe.to_toml() }?.trim_end())
}

pub fn components(is_json: bool) -> Result<(), Failure> {
    let components = recipe::components();
    if is_json {
        let entries: Vec<_> = components.iter().map(describe).collect();
        return print(format_args!("{:#}", json!({ "version": VERSION, "components": entries })));
    }
    for group in components.chunk_by(|a, b| a.role == b.role) {
        print(format_args!("[{}]  {}", group[0].role.key(), group[0].role))?;
        for component in group {
            print(format_args!("  {}", component.name))?;
            for parameter in &component.parameters {
                match &parameter.default {
                    Some(default) => print(format_args!("      {} = {default}", parameter.name))?,
                    None => print(format_args!("      {} (no default)", parameter.name))?,
                }
            }
        }
        print("")?;
    }
    Ok(())
}

fn describe(component: &Component) -> Value {
    let parameter = |it: &Parameter| json!({ "name": it.name, "default": it.default });
    let parameters: Vec<_> = component.parameters.iter().map(parameter).collect();
    json!({ "role": component.role.key(), "name": component.name, "parameters": parameters })
}
