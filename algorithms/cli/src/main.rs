//! The `sievopt` command.

/// It asks for large pages, which saves a large solve an eighth of its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    sievopt_cli::main()
}
