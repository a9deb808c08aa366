//! Loading and calling libraries with the C interface of AMPL's `funcadd.h`. This is the only module
//! with unsafe code.
//!
//! A library that the user names is trusted to keep to that interface, as any linked code is. What
//! a model file can influence, which is the number and the kinds of arguments, is checked against
//! what the library has registered. Libraries are never unloaded, so no pointer into one dangles.

#![allow(unsafe_code)]

use std::ffi::{CStr, OsStr, c_char, c_int, c_long, c_ulong, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};
use std::sync::{Mutex, MutexGuard, PoisonError};

use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
use sievopt_framework::EvaluationError;

use super::Signature;

/// The variables that name libraries, one on each line. The first that is set is used.
const VARIABLES: [&str; 2] = ["ampl_funclibs", "AMPLFUNC"];
/// The version of the interface that [`Exports`] has all the fields of.
const ASL_DATE: c_long = 20_120_830;
/// Bits of a function's type: it takes strings; it is not a plain function with a real value.
const STRING_ARGUMENTS: c_int = 1;
const OTHER_KINDS: c_int = 2 | 4 | 8 | 16 | 32;
/// The C library's functions that [`Exports`] passes on, in its order.
const FORMATTING: [&str; 6] = ["fprintf", "printf", "sprintf", "vfprintf", "vsprintf", "strtod"];
const STREAMS: [&str; 29] = [
    "clearerr", "fclose", "fdopen", "feof", "ferror", "fflush", "fgetc", "fgets", "fileno",
    "fopen", "fputc", "fputs", "fread", "freopen", "fscanf", "fseek", "ftell", "fwrite", "pclose",
    "perror", "popen", "puts", "rewind", "scanf", "setbuf", "setvbuf", "sscanf", "tempnam",
    "tmpfile",
];

/// The libraries that are loaded. Few are safe for threads, so it is locked whenever one runs.
static LOADED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// What they have registered, in order.
static FUNCTIONS: Mutex<Vec<(Vec<u8>, c_int, Function)>> = Mutex::new(Vec::new());

type Pointer = *const c_void;
type Routine = unsafe extern "C" fn(*mut Arguments) -> f64;
/// What `Tempmem` has handed out during a call, aligned for any C type.
type Blocks = Vec<Vec<u128>>;

/// `struct arglist`.
#[repr(C)]
struct Arguments {
    count: c_int,
    number_count: c_int,
    places: *mut c_int,
    numbers: *mut f64,
    strings: *mut *const c_char,
    gradient: *mut f64,
    hessian: *mut f64,
    is_constant: *mut u8,
    context: Pointer,
    exports: *const Exports,
    for_ampl: [Pointer; 2],
    error: *const c_char,
    blocks: *mut Blocks,
    private: Pointer,
    /// Arguments that are inputs, outputs, input strings and output strings.
    counts: [c_int; 4],
}

/// `struct AmplExports`. Neighbouring pointers are grouped into arrays, which have the same layout.
#[repr(C)]
struct Exports {
    stderr: Pointer,
    add_function:
        unsafe extern "C" fn(*const c_char, Option<Routine>, c_int, c_int, Pointer, Pointer),
    date: c_long,
    formatting: [Pointer; 6],
    crypto_and_asl: [Pointer; 2],
    at_exit_and_reset: [extern "C" fn(Pointer, Pointer, Pointer); 2],
    temporary_memory: unsafe extern "C" fn(*mut Blocks, usize) -> *mut c_void,
    add_table_handler: extern "C" fn(Pointer, Pointer, Pointer, c_int, Pointer),
    private: Pointer,
    sort: Pointer,
    stdin_and_stdout: [Pointer; 2],
    streams: [Pointer; 29],
    /// `Tmpnam`, `Ungetc`, `AI`, `Getenv`, `Breakfunc`, `Breakarg`, `SnprintF` and `VsnprintF`.
    others: [Pointer; 8],
    add_random: extern "C" fn(Pointer, Pointer, Pointer, c_int, c_int, Pointer, Pointer),
    add_seeding: unsafe extern "C" fn(Pointer, unsafe extern "C" fn(Pointer, c_ulong), Pointer),
}

/// A function that a library has registered.
#[derive(Clone, Copy)]
pub struct Function {
    routine: Routine,
    /// The addresses of its `funcinfo` and of its library's [`Exports`].
    context: usize,
    exports: usize,
    /// It takes exactly so many or, if this is negative, at least `-1 - arguments`.
    pub arguments: c_int,
    pub takes_strings: bool,
}

/// The first function of this name in the libraries that the environment names.
pub fn find(name: &str) -> Result<Function, String> {
    let set = |variable| Some((variable, std::env::var_os(variable).filter(|it| !it.is_empty())?));
    let (variable, list) =
        VARIABLES.into_iter().find_map(set).ok_or("AMPLFUNC names no library")?;
    let mut loaded = lock(&LOADED);
    let lines = list.as_bytes().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    for line in lines.filter(|line| !line.is_empty()) {
        // A bare name would be looked for among the system's libraries.
        let path = std::path::absolute(OsStr::from_bytes(line)).map_err(|it| it.to_string())?;
        if !loaded.contains(&path) {
            load(&path)
                .map_err(|cause| format!("a library in {variable} fails to load: {cause}"))?;
            loaded.push(path);
        }
    }
    match lock(&FUNCTIONS).iter().find(|it| it.0 == name.as_bytes()) {
        Some(&(_, kind, function)) if kind & OTHER_KINDS == 0 => Ok(function),
        Some(_) => Err("it is random, or its result is not one number".into()),
        None => Err(format!("no library in {variable} has it")),
    }
}

impl Function {
    /// Its value at `x`, and the derivatives for which there is room. `signature` must suit it.
    pub(super) fn call(
        self,
        signature: &Signature,
        x: &[f64],
        gradient: Option<&mut [f64]>,
        hessian: Option<&mut [f64]>,
    ) -> Result<f64, EvaluationError> {
        // C may write to these, so they are copies. Each has room for every argument, in case a file
        // gives a number where the function looks for a string, or the reverse.
        let (mut places, count) = (signature.places.clone(), signature.places.len());
        let strings = signature.strings.iter().map(|it| it.as_ptr());
        let mut strings = padded(strings, c"".as_ptr(), count);
        let mut numbers = padded(x.iter().copied(), 0.0, count);
        let mut is_constant =
            padded(signature.is_constant.iter().map(|&it| u8::from(it)), 1, count);
        let mut first = gradient.is_some().then(|| vec![0.0; count]);
        let mut second = hessian.is_some().then(|| vec![0.0; count * (count + 1) / 2]);
        let mut blocks = Blocks::new();
        let mut arguments = Arguments {
            count: count as c_int,
            number_count: x.len().min(count) as c_int,
            places: places.as_mut_ptr(),
            numbers: numbers.as_mut_ptr(),
            strings: strings.as_mut_ptr(),
            gradient: first.as_mut().map_or(null_mut(), Vec::as_mut_ptr),
            hessian: second.as_mut().map_or(null_mut(), Vec::as_mut_ptr),
            is_constant: is_constant.as_mut_ptr(),
            context: self.context as Pointer,
            exports: self.exports as *const Exports,
            for_ampl: [null(); 2],
            error: null(),
            blocks: &raw mut blocks,
            private: null(),
            counts: [count as c_int, 0, signature.strings.len() as c_int, 0],
        };
        let _running = lock(&LOADED);
        // SAFETY: the routine is that of a loaded library, and takes these arguments. Every array has
        // the length that `funcadd.h` prescribes, and outlives the call. No other thread is in a library.
        let value = unsafe { (self.routine)(&raw mut arguments) };
        for (entries, written) in [gradient.zip(first), hessian.zip(second)].into_iter().flatten() {
            entries.iter_mut().zip(written).for_each(|(entry, written)| *entry = written);
        }
        if arguments.error.is_null() {
            return Ok(value);
        }
        // SAFETY: the interface makes it a C string. It lies in the library, which is still locked, or
        // in `blocks`, which still live.
        let message = unsafe { CStr::from_ptr(arguments.error) }.to_string_lossy();
        // A quote marks an error in the first derivatives alone, and a double quote in the second.
        match message.as_bytes() {
            [b'\'', ..] if arguments.gradient.is_null() => Ok(value),
            [b'"', ..] if arguments.hessian.is_null() => Ok(value),
            [b'\'' | b'"', ..] => Err(EvaluationError::new(message[1..].trim_end())),
            _ => Err(EvaluationError::new(message.trim_end())),
        }
    }
}

fn padded<T: Copy>(items: impl Iterator<Item = T>, filler: T, length: usize) -> Vec<T> {
    items.chain(std::iter::repeat(filler)).take(length).collect()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn load(path: &Path) -> Result<(), libloading::Error> {
    // SAFETY: loading runs the library's initialisers, and the user has named it to be run. Binding at
    // once makes a missing symbol an error here, and not an abort later.
    let library = unsafe { Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }?;
    let library = std::mem::ManuallyDrop::new(library);
    // SAFETY: `funcadd.h` gives this symbol this type.
    let register = unsafe { library.get::<unsafe extern "C" fn(*mut Exports)>(b"funcadd_ASL") }?;
    // SAFETY: the exports have the layout of `funcadd.h`, and are leaked since the library may keep them.
    unsafe { register(Box::leak(Box::new(exports()))) };
    Ok(())
}

fn exports() -> Exports {
    let process = Library::this();
    // SAFETY: only the symbol's address is taken.
    let address =
        |name: &str| unsafe { process.get::<Pointer>(name.as_bytes()) }.map_or(null(), |it| *it);
    let stream = |names: [&str; 2]| {
        let variable = names.map(address).into_iter().find(|it| !it.is_null());
        // SAFETY: these are the C library's variables of type `FILE *`, on Linux and on the BSDs.
        variable.map_or(null(), |variable| unsafe { *variable.cast::<Pointer>() })
    };
    let [tmpnam, ungetc, getenv, snprintf, vsnprintf] =
        ["tmpnam", "ungetc", "getenv", "snprintf", "vsnprintf"].map(address);
    Exports {
        stderr: stream(["stderr", "__stderrp"]),
        add_function,
        date: ASL_DATE,
        formatting: FORMATTING.map(address),
        crypto_and_asl: [null(); 2],
        at_exit_and_reset: [ignore_cleanup; 2],
        temporary_memory,
        add_table_handler: ignore_table_handler,
        private: null(),
        // Elsewhere its arguments are in another order.
        sort: if cfg!(target_os = "linux") { address("qsort_r") } else { null() },
        stdin_and_stdout: [["stdin", "__stdinp"], ["stdout", "__stdoutp"]].map(stream),
        streams: STREAMS.map(address),
        others: [tmpnam, ungetc, null(), getenv, null(), null(), snprintf, vsnprintf],
        add_random: ignore_random_function,
        add_seeding,
    }
}

unsafe extern "C" fn add_function(
    name: *const c_char,
    routine: Option<Routine>,
    kind: c_int,
    arguments: c_int,
    context: Pointer,
    exports: Pointer,
) {
    let Some(routine) = routine.filter(|_| !name.is_null()) else { return };
    // SAFETY: the interface makes it a C string, which is copied at once.
    let name = unsafe { CStr::from_ptr(name) }.to_bytes().to_vec();
    let (context, exports, takes_strings) =
        (context as usize, exports as usize, kind & STRING_ARGUMENTS != 0);
    lock(&FUNCTIONS).push((
        name,
        kind,
        Function { routine, context, exports, arguments, takes_strings },
    ));
}

unsafe extern "C" fn temporary_memory(blocks: *mut Blocks, size: usize) -> *mut c_void {
    // SAFETY: a library passes back the pointer in its arguments, which nothing else uses meanwhile.
    let Some(blocks) = (unsafe { blocks.as_mut() }) else { return null_mut() };
    blocks.push(vec![0; size.div_ceil(size_of::<u128>())]);
    blocks.last_mut().map_or(null_mut(), |block| block.as_mut_ptr().cast())
}

unsafe extern "C" fn add_seeding(
    _: Pointer,
    seed: unsafe extern "C" fn(Pointer, c_ulong),
    state: Pointer,
) {
    // SAFETY: the library asks for this call, with its own state.
    unsafe { seed(state, 1) }
}

/// A library stays loaded until the process ends.
extern "C" fn ignore_cleanup(_: Pointer, _: Pointer, _: Pointer) {}

extern "C" fn ignore_table_handler(_: Pointer, _: Pointer, _: Pointer, _: c_int, _: Pointer) {}

extern "C" fn ignore_random_function(
    _: Pointer,
    _: Pointer,
    _: Pointer,
    _: c_int,
    _: c_int,
    _: Pointer,
    _: Pointer,
) {
}
