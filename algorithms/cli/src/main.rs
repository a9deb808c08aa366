//! The `sievopt` command.

#[cfg(static_glibc)]
mod large_pages;

fn main() -> std::process::ExitCode {
    #[cfg(static_glibc)]
    large_pages::restart_if_worthwhile();
    sievopt_cli::main()
}
