//! Imported functions: a file declares them by name, and shared libraries compute them (Gay,
//! *Hooking Your Solver to AMPL*, 1997).
//!
//! A file chooses only among the functions of the libraries that the environment names. Nothing in
//! it is ever taken for a path, and no library is loaded unless it calls a function.

#[cfg(unix)]
mod library;

use std::collections::{BTreeMap, HashMap};
use std::ffi::CString;
use std::sync::Arc;

use super::error::{NlError, Parsed};
use super::source::Source;
use crate::graph::{Builder, Definition, Operand};

/// A call's Hessian is dense, so its size grows with the square of this.
const MAX_ARGUMENTS: u32 = 1000;

/// What a call passes, apart from the values of its numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Signature {
    /// For each argument, its index among the numbers, or minus one less its index among the strings.
    places: Vec<i32>,
    strings: Vec<CString>,
    /// For each number, whether no derivative by it is needed.
    is_constant: Vec<bool>,
}

/// A call whose arguments are being read.
struct Call {
    index: u32,
    function: library::Function,
    count: u32,
    /// Each with its place among the arguments.
    strings: Vec<(u32, CString)>,
}

/// The functions of one file.
#[derive(Default)]
pub(super) struct Imports {
    names: BTreeMap<u32, String>,
    /// Those that have been called.
    functions: BTreeMap<u32, library::Function>,
    /// The builder's number for each function and signature.
    callees: HashMap<(u32, Signature), u32>,
    open: Vec<Call>,
}

impl Imports {
    /// Reads an `F` segment. Its type and its number of arguments are left to the library to state.
    pub fn declare(&mut self, source: &mut impl Source, count: u32) -> Parsed<()> {
        let index = source.index("function", count)?;
        let (_type, _arguments) = (source.unsigned()?, source.suffix()?);
        if self.names.insert(index, source.name()?).is_some() {
            return Err(source.malformed(format!("segment F{index} has appeared twice")));
        }
        source.end_record()
    }

    /// Reads the head of a call, and returns the number of its arguments.
    pub fn open(&mut self, source: &mut impl Source) -> Parsed<u32> {
        let (index, count) = (source.unsigned()?, source.unsigned()?);
        let Some(name) = self.names.get(&index) else {
            return Err(source.malformed(format!("function {index} is not declared")));
        };
        let function = match self.functions.get(&index) {
            Some(&function) => function,
            None => library::find(name).map_err(|cause| refusal(source, name, cause))?,
        };
        self.functions.insert(index, function);
        let needed = match function.arguments {
            _ if count > MAX_ARGUMENTS => Some(format!("at most {MAX_ARGUMENTS}")),
            exactly @ 0.. => (count != exactly as u32).then(|| exactly.to_string()),
            least => (count < !least as u32).then(|| format!("at least {}", !least)),
        };
        if let Some(needed) = needed {
            let cause = format!("its number of arguments is {count}, but must be {needed}");
            return Err(refusal(source, name, cause));
        }
        self.open.push(Call { index, function, count, strings: Vec::new() });
        Ok(count)
    }

    /// Reads a string for the innermost call, which lacks `missing` arguments.
    pub fn string(&mut self, source: &mut impl Source, missing: u32) -> Parsed<()> {
        let Some(call) = self.open.last_mut() else { return Ok(()) };
        if !call.function.takes_strings {
            return Err(refusal(source, &self.names[&call.index], "it takes no strings".into()));
        }
        let string = CString::new(source.string()?);
        let string = string.map_err(|_| source.malformed("a string holds a zero byte"))?;
        call.strings.push((call.count - missing, string));
        source.end_record()
    }

    /// Makes the innermost call, whose numbers are on the builder's stack.
    pub fn close(&mut self, builder: &mut Builder) {
        let Some(Call { index, function, count, strings }) = self.open.pop() else { return };
        let mut numbers: Vec<_> = (strings.len()..count as usize).map(|_| builder.pop()).collect();
        numbers.reverse();
        let place = |argument: u32| match strings.binary_search_by_key(&argument, |it| it.0) {
            Ok(string) => -1 - string as i32,
            Err(strings_before) => argument as i32 - strings_before as i32,
        };
        let signature = Signature {
            places: (0..count).map(place).collect(),
            strings: strings.into_iter().map(|it| it.1).collect(),
            is_constant: numbers.iter().map(|it| matches!(it, Operand::Constant(_))).collect(),
        };
        let callee = *self.callees.entry((index, signature)).or_insert_with_key(|key| {
            builder.define(Arc::new(definition(&self.names[&index], function, key.1.clone())))
        });
        numbers.into_iter().for_each(|number| builder.push(number));
        builder.call(callee);
    }
}

fn definition(name: &str, function: library::Function, signature: Signature) -> Definition {
    let (inputs, values) = (signature.is_constant.len(), Arc::new(signature));
    let (first, second) = (values.clone(), values.clone());
    let mut definition = Definition::new(name, (inputs, 1), move |x, y| {
        function.call(&values, x, None, None).map(|value| y[0] = value)
    });
    definition.jacobian = Some(Arc::new(move |x, _, gradient| {
        function.call(&first, x, Some(gradient), None).map(drop)
    }));
    definition.hessians = Some(Arc::new(move |x, _, hessian| {
        function.call(&second, x, Some(&mut []), Some(hessian)).map(drop)
    }));
    definition
}

fn refusal(source: &impl Source, name: &str, cause: String) -> Box<NlError> {
    let name = format!("{name:.80}").escape_debug().to_string();
    Box::new(NlError::Import { location: source.location(), name, cause })
}

/// Where there is no `dlopen`, no function is ever found.
#[cfg(not(unix))]
mod library {
    use sievopt_framework::EvaluationError;

    const REFUSAL: &str = "libraries are loaded only on Unix systems";

    #[derive(Clone, Copy)]
    pub struct Function {
        pub arguments: i32,
        pub takes_strings: bool,
    }

    pub fn find(_: &str) -> Result<Function, String> {
        Err(REFUSAL.into())
    }

    impl Function {
        pub(super) fn call(
            self,
            _: &super::Signature,
            _: &[f64],
            _: Option<&mut [f64]>,
            _: Option<&mut [f64]>,
        ) -> Result<f64, EvaluationError> {
            Err(EvaluationError::new(REFUSAL))
        }
    }
}
