//! The `sievopt` command.

fn main() -> std::process::ExitCode {
    sievopt_cli::main()
}
